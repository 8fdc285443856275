// Turns delta delivery on for this site. `deltaDelivery` is a promise that it has been.
globalThis.deltaDelivery = (async () => {
  if (!navigator.serviceWorker) throw new Error("delta delivery needs HTTPS or localhost");
  if (navigator.serviceWorker.controller) return;
  // This page came before the worker. It is taken from the HTTP cache, to be the first base.
  if (!location.pathname.startsWith("/.delta/")) {
    const page = await fetch(location.href, { cache: "force-cache" });
    if (page.ok && page.headers.get("ETag")?.startsWith('"delta-')) {
      await (await caches.open("iccpack-delta")).put(location.pathname, page);
    }
  }
  await navigator.serviceWorker.register("/.delta/worker.js", { scope: "/" });
  await navigator.serviceWorker.ready;
})();
