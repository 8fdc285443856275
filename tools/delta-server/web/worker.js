// A service worker that keeps the last version of each file, and asks only for what has changed.
/* global iccpackDelta */
importScripts("assembler.js");

const DELTA = "iccpack-delta";
const SPECIAL = ["A-IM", "Authorization", "If-Modified-Since", "If-None-Match", "Range"];

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { request } = event;
  const url = new URL(request.url);
  const ours = url.origin === location.origin && !url.pathname.startsWith("/.delta/");
  // A request with conditions or credentials of its own expects the server's own answer.
  const plain = !SPECIAL.some((name) => request.headers.has(name));
  if (ours && plain && request.method === "GET") event.respondWith(load(request, url.pathname));
});

async function load(request, path) {
  const cache = await caches.open(DELTA);
  const held = await cache.match(path);
  const response = await (held ? update(request, held) : fetch(request));
  if (response === held) return held;

  // The server gives its own kind of tag only to what is public, and nothing else is kept.
  const isPublic = response.headers.get("ETag")?.startsWith('"delta-');
  if (response.status === 200 && isPublic && !response.redirected) {
    // If storage is full, the next visit fetches the whole file.
    await cache.put(path, response.clone()).catch(() => {});
  } else if (held && response.status < 500) {
    await cache.delete(path);
  }
  return response;
}

async function update(request, held) {
  const get = (conditions) => {
    const headers = { ...Object.fromEntries(request.headers), ...conditions };
    return fetch(request, { headers, mode: "same-origin", cache: "no-store" });
  };
  const response = await get({ "A-IM": DELTA, "If-None-Match": held.headers.get("ETag") });
  if (response.status === 304) return held;
  return response.status === 226 ? assemble(held, response).catch(() => get({})) : response;
}

async function assemble(held, delta) {
  const bytes = async (response) => new Uint8Array(await response.arrayBuffer());
  const file = await iccpackDelta.apply(await bytes(held), await bytes(delta));
  const headers = new Headers(delta.headers);
  for (const name of ["IM", "Delta-Base", "Content-Length"]) headers.delete(name);
  headers.set("Cache-Control", "no-cache");
  return new Response(file, { headers });
}
