// How the npm package shares work among threads, and what the event loop feels of it.
//
//     node tools/bench/node.mjs [FOLDER]
//
// It needs `npm run build --prefix tools/node -- --release`. FOLDER holds images; without it,
// `iccpack-bench-tree` makes some. Only one image of each profile is used.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";

import { extract, optimize } from "../node/index.js";

const ROUNDS = 5;

async function distinctImages(folder) {
  const images = new Map();
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const image = readFileSync(join(entry.parentPath, entry.name));
    const profile = await extract(image).catch(() => null);
    if (profile) images.set(profile.toString("base64"), image);
  }
  return [...images.values()];
}

async function generatedImages() {
  const scratch = mkdtempSync(join(tmpdir(), "iccpack-"));
  try {
    const generator = join(import.meta.dirname, "../../target/release/iccpack-bench-tree");
    execFileSync(generator, [join(scratch, "tree")]);
    return await distinctImages(scratch);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** The seconds that `work` takes, and the delays of a 1 ms timer meanwhile. */
async function timed(work) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  const start = performance.now();
  delay.enable();
  await work();
  delay.disable();
  return { seconds: (performance.now() - start) / 1000, p99: delay.percentile(99) / 1e6 };
}

const images = await (process.argv[2] ? distinctImages(process.argv[2]) : generatedImages());
let run = 0;

function optimizeAll(level, calls) {
  // A limit that nothing reaches, but that makes every profile new to the cache.
  const options = { level, limits: { tags: 1000 + run++ } };
  const queue = images.values();
  const caller = async () => {
    for (const image of queue) await optimize(image, options);
  };
  return Promise.all(Array.from({ length: calls }, caller));
}

const median = (runs, key) => runs.map((one) => one[key]).sort((a, b) => a - b)[runs.length >> 1];
const idle = await timed(() => sleep(1000));
console.log(`${images.length} different profiles; idle, 99% of ticks take ${idle.p99.toFixed(1)} ms\n`);
console.log("| Level | Calls at once | Images a second | Ratio | 99% of ticks, ms |\n|---|--:|--:|--:|--:|");
for (const level of ["exact", "visual"]) {
  const runs = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const calls of [1, 2]) runs[calls - 1].push(await timed(() => optimizeAll(level, calls)));
  }
  runs.forEach((own, index) => {
    const seconds = median(own, "seconds");
    const ratio = (median(runs[0], "seconds") / seconds).toFixed(2);
    const cells = [level, index + 1, Math.round(images.length / seconds), ratio, median(own, "p99").toFixed(1)];
    console.log(`| ${cells.join(" | ")} |`);
  });
}
