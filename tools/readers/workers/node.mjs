// sharp or exifr, as the first argument says. __init__.py describes what a worker does.

import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

const SIDE = 128;
const [name, pixelFile] = process.argv.slice(2);
const { default: library } = await import(name);

const readers = {
  async sharp(path) {
    // A cached image would give its last warnings while a later one is read.
    library.cache(false);
    const image = library(path, { failOn: "none" }).on("warning", console.log);
    if (!(await image.metadata()).hasProfile) console.log("no profile");
    image.resize(SIDE, SIDE, { fit: "fill", kernel: "nearest", withoutEnlargement: true });
    writeFileSync(pixelFile, await image.removeAlpha().toColourspace("srgb").raw().toBuffer());
  },

  // Given a path, it reads only the start of a large file.
  async exifr(path) {
    const options = { icc: true, mergeOutput: false };
    const found = await library.parse(path, options).catch((error) => ({ errors: [error] }));
    for (const error of found?.errors ?? []) console.log(String(error));
    if (!found?.icc?.ProfileDescription) console.log("no profile");
  },
};

for await (const path of createInterface({ input: process.stdin })) {
  await readers[name](path).catch((error) => console.log(String(error)));
  console.log("{ready}");
}
