// Converts arguments, results and errors. index.d.ts describes them.
"use strict";

const { isUint8Array } = require("node:util").types;

const native = load(`${process.platform}-${process.arch}`);

function load(machine) {
  try {
    return require(`./iccpack.${machine}.node`);
  } catch (cause) {
    const message = `this copy of iccpack does not run on ${machine}; pack it again on such a machine`;
    throw new Error(message, { cause });
  }
}

class OptionError extends Error {
  name = "OptionError";
}

class InputError extends Error {
  name = "InputError";

  constructor(reason, detail) {
    super(detail);
    this.reason = reason;
  }
}

const snakeCase = (name) => name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
const camelCase = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** A replacer or reviver that renames the fields of every object. */
function renaming(rename, keeps = () => true) {
  return (_, value) => {
    // JSON has no such numbers, and the library reads them from text.
    if (typeof value === "number" && !Number.isFinite(value)) return String(value);
    if (value === null || typeof value !== "object" || Array.isArray(value)) return value;
    const fields = Object.entries(value).filter(([, item]) => keeps(item));
    return Object.fromEntries(fields.map(([name, item]) => [rename(name), item]));
  };
}

async function call(name, files, options) {
  if (!files.every(isUint8Array)) throw new TypeError("expected a file's bytes, as a Buffer");
  if (typeof options !== "object") throw new TypeError("expected the options as an object");
  // The library has the defaults, so whatever is null is left out.
  const json = JSON.stringify({ ...options }, renaming(snakeCase, (item) => item !== null));
  let work;
  try {
    work = native[name](...files, json);
  } catch (error) {
    throw new OptionError(camelCase(error.message));
  }
  const answer = await work;
  const report = answer.json && JSON.parse(answer.json, renaming(camelCase));
  if (answer.refused) throw new InputError(report.reason, report.detail);
  return { data: answer.data, report };
}

async function optimize(data, options = {}) {
  const { data: smaller, report } = await call("optimize", [data], options);
  const { reason = null, detail = null } = report.kept ?? {};
  const original = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return { ...report, data: smaller ?? original, kept: reason, detail };
}

async function inspect(data, options = {}) {
  // Every level is run, so the options of the last one are welcome.
  return (await call("inspect", [data], { ...options, level: "web" })).report;
}

async function verify(before, after, options = {}) {
  return (await call("verify", [before, after], options)).report;
}

async function extract(image, options = {}) {
  return (await call("extract", [image], options)).data;
}

async function embed(image, profile, options = {}) {
  return (await call("embed", [image, profile], options)).data;
}

// In this form, Node finds the names for `import` too.
module.exports = { optimize, inspect, verify, extract, embed, OptionError, InputError };
