// These tests need `cargo build` and `npm run build`, and hold the package against the command.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";

import { InputError, OptionError, embed, extract, inspect, optimize, verify } from "iccpack";

const ROOT = join(import.meta.dirname, "../../..");
const PROGRAM = join(process.env.CARGO_TARGET_DIR ?? join(ROOT, "target"), "debug/iccpack");
const TYPES = readFileSync(join(import.meta.dirname, "../index.d.ts"), "utf8");

const fixture = (name) => readFileSync(join(ROOT, "fixtures", name));
const photo = fixture("srgb.jpg");

function command(input, ...flags) {
  return execFileSync(PROGRAM, ["optimize", "-", "-o", "-", "--quiet", ...flags], { input });
}

/** The fields that index.d.ts gives an interface. */
function declared(name) {
  const body = TYPES.match(new RegExp(`^export interface ${name} \\{\\n(.*?)^\\}`, "ms"))[1];
  return [...body.matchAll(/^ {2}(\w+)\??:/gm)].map((match) => match[1]).sort();
}

test("every fixture gets the command's bytes, also many at once", async () => {
  const files = readdirSync(join(ROOT, "fixtures")).map(fixture);
  const results = await Promise.all(files.map((file) => optimize(file)));
  results.forEach((result, index) => {
    assert.deepEqual(result.data, command(files[index]));
    assert.equal(result.saved, files[index].length - result.data.length);
    assert.equal(result.kept === null, result.saved > 0);
  });
});

test("options mean what the flags do", async () => {
  for (const [options, flags] of [
    [{ level: "visual", maxDeltaE: 0.5, name: null }, "--level visual --max-delta-e 0.5"],
    [{ keep: ["cprt", "dmnd"], layout: "strict" }, "--keep cprt,dmnd --layout strict"],
    [{ limits: { tableValues: 3 } }, "--max-table-values 3"],
  ]) {
    const { data } = await optimize(photo, options);
    assert.deepEqual(data, command(photo, ...flags.split(" ")));
    assert.notDeepEqual(data, command(photo));
  }
});

test("the declarations list the library's options and the fields of its results", async () => {
  const known = async (call) => {
    const { message } = await call.catch((error) => error);
    return [...message.split("expected")[1].matchAll(/`(\w+)`/g)].map((match) => match[1]).sort();
  };
  assert.deepEqual(await known(optimize(photo, { other: 1 })), declared("Options"));
  assert.deepEqual(await known(optimize(photo, { limits: { other: 1 } })), declared("Limits"));
  assert.deepEqual(await known(verify(photo, photo, { other: 1 })), declared("VerifyOptions"));

  const found = await inspect(photo);
  const verdict = await verify(fixture("display-p3.jpg"), fixture("no-profile.jpg"));
  for (const [name, value] of Object.entries({
    Result: await optimize(photo),
    Inspection: found,
    ProfileInfo: found.profile,
    HeaderInfo: found.profile.header,
    TagInfo: found.profile.tags[0],
    Span: found.profile.map[0],
    EmbeddedProfile: found.profiles[0],
    Forecast: found.levels[0],
    Verdict: verdict,
    Refusal: verdict.failure,
    Described: verdict.before,
    Difference: verdict.gamut,
    Colour: verdict.gamut.before,
  })) {
    assert.deepEqual(Object.keys(value).sort(), declared(name), name);
  }
});

test("a profile goes out of one image and into another", async () => {
  const tagged = fixture("display-p3.jpg");
  const stripped = fixture("no-profile.jpg");
  assert.equal((await verify(tagged, stripped)).failure.reason, "colour-shift");
  assert.ok((await verify(tagged, stripped, { maxDeltaE: Infinity })).passed);
  assert.ok((await verify(tagged, await embed(stripped, await extract(tagged)))).passed);
});

test("a buffer may change as soon as the call returns", async () => {
  const buffer = new Uint8Array(photo);
  const result = optimize(buffer, { name: "new" });
  buffer.fill(0);
  assert.deepEqual((await result).data, command(photo, "--name", "new"));
});

test("mistakes are errors of their own kinds, and a kept file is none", async () => {
  const is = (kind, words) => (error) => error instanceof kind && error.message.includes(words);
  await assert.rejects(optimize("photo.jpg"), is(TypeError, "a file's bytes"));
  await assert.rejects(optimize(photo, "visual"), is(TypeError, "options"));
  await assert.rejects(optimize(photo, { level: "best" }), is(OptionError, "is not a level"));
  await assert.rejects(optimize(photo, { checkPixels: "no" }), is(OptionError, "checkPixels"));
  await assert.rejects(optimize(photo, { maxDeltaE: 1 }), is(OptionError, "needs the level"));
  await assert.rejects(inspect(Buffer.from("words")), is(InputError, "neither an image"));
  await assert.rejects(extract(fixture("no-profile.jpg")), { reason: "no-profile" });
  const { data, kept } = await optimize(Buffer.from("words"));
  assert.deepEqual([String(data), kept], ["words", "not-an-image"]);
});

test("require gives the same functions as import", () => {
  assert.equal(createRequire(import.meta.url)("iccpack").optimize, optimize);
});
