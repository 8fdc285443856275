// Builds the native library, and puts it in the package with the licences and the manual.
// The arguments go to `cargo build`.
"use strict";

const { execFileSync } = require("node:child_process");
const { copyFileSync } = require("node:fs");
const { join } = require("node:path");

const flags = ["--locked", "--message-format=json-render-diagnostics", ...process.argv.slice(2)];
const messages = execFileSync("cargo", ["build", ...flags], {
  cwd: __dirname,
  encoding: "utf8",
  maxBuffer: Infinity,
  stdio: ["ignore", "pipe", "inherit"],
});
const built = messages
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line))
  .filter((message) => message.filenames && !message.executable)
  .find((message) => message.target.name === "iccpack_node");

const copy = (from, name) => copyFileSync(from, join(__dirname, name));
copy(built.filenames[0], `iccpack.${process.platform}-${process.arch}.node`);
copy(join(__dirname, "../../docs/node.md"), "README.md");
for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) copy(join(__dirname, "../..", name), name);
