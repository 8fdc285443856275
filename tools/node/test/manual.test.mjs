// Runs the upload handler of docs/node.md as it is printed there.

import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { extract } from "iccpack";
import sharp from "sharp";

const ROOT = join(import.meta.dirname, "../../..");
const MANUAL = readFileSync(join(ROOT, "docs/node.md"), "utf8");
const EXAMPLE = MANUAL.match(/^## An upload handler$.*?^```js$(.*?)^```$/ms)[1];

/** Starts the example, and gives its answer to an upload. */
async function upload(context, code, body) {
  // Inside the package, where its imports are found.
  const folder = mkdtempSync(join(import.meta.dirname, "example-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "server.mjs");
  writeFileSync(file, code);
  process.env.PORT = "0";
  const { server } = await import(pathToFileURL(file));
  context.after(() => server.close());
  if (!server.listening) await once(server, "listening");
  return fetch(`http://127.0.0.1:${server.address().port}`, { method: "POST", body });
}

const photo = readFileSync(join(ROOT, "fixtures/display-p3.jpg"));

test("the handler answers with a WebP thumbnail whose profile is shrunk", async (context) => {
  const response = await upload(context, EXAMPLE, photo);
  assert.equal(response.status, 200);
  const thumbnail = Buffer.from(await response.arrayBuffer());
  assert.equal((await sharp(thumbnail).metadata()).format, "webp");
  assert.ok((await extract(thumbnail)).length < (await extract(photo)).length);
});

test("the handler names the bug in a pipeline that drops the profile", async (context) => {
  const faulty = EXAMPLE.replace("sharp(photo)", "sharp(photo, { ignoreIcc: true })");
  const response = await upload(context, faulty.replace(".keepIccProfile()", ""), photo);
  assert.equal(response.status, 422);
  assert.match(await response.text(), /profile was dropped/);
});
