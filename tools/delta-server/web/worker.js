// A service worker that keeps the last version of each file, and asks only for what has changed.
importScripts("assembler.js");

const DELTA = "iccpack-delta";

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { request } = event;
  const url = new URL(request.url);
  const ours = url.origin === location.origin && !url.pathname.startsWith("/.delta/");
  // A request with conditions of its own expects the server's own answer.
  const plain = !["Range", "A-IM", "If-None-Match"].some((name) => request.headers.has(name));
  if (ours && plain && request.method === "GET") event.respondWith(load(request, url.pathname));
});

async function load(request, path) {
  const cache = await caches.open(DELTA);
  const held = await cache.match(path);
  const get = (headers) => fetch(request.url, { headers, cache: "no-store", redirect: request.redirect });

  const tag = held?.headers.get("ETag");
  let response = await get(tag ? { "A-IM": DELTA, "If-None-Match": tag } : {});
  if (response.status === 304) return held;
  if (response.status === 226) response = await assemble(held, response).catch(() => get({}));

  if (response.status === 200 && !response.redirected) {
    // If storage is full, the next visit fetches the whole file.
    await cache.put(path, response.clone()).catch(() => {});
  } else if (response.status === 404) {
    await cache.delete(path);
  }
  return response;
}

async function assemble(held, delta) {
  const bytes = async (response) => new Uint8Array(await response.arrayBuffer());
  const file = await iccpackDelta.apply(await bytes(held), await bytes(delta));
  const headers = new Headers(delta.headers);
  for (const name of ["IM", "Delta-Base", "Content-Length"]) headers.delete(name);
  headers.set("Cache-Control", "no-cache");
  return new Response(file, { headers });
}
