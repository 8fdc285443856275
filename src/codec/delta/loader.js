// Replaces the current document with the one that a patch makes of the document at `baseUrl`.
/* global iccpackDelta */
// eslint-disable-next-line no-unused-vars -- page.rs writes the call
const showPatched = async (baseUrl, text) => {
  const rebuild = async (cache) => {
    const response = await fetch(baseUrl, { cache });
    if (!response.ok) throw new Error(`${baseUrl}: status ${response.status}`);
    const base = new Uint8Array(await response.arrayBuffer());
    return iccpackDelta.apply(base, iccpackDelta.fromText(text));
  };
  // The byte-order mark or meta element names the encoding, as when a browser loads a file.
  const decode = (bytes) => {
    const start = String.fromCharCode(...bytes.subarray(0, 1024));
    const marks = { "\xEF\xBB": "utf-8", "\xFF\xFE": "utf-16le", "\xFE\xFF": "utf-16be" };
    const stated = /<meta[^>]+charset=["']?(?!utf-16)([\w-]+)/i.exec(start)?.[1];
    try {
      return new TextDecoder(marks[start.slice(0, 2)] ?? stated).decode(bytes);
    } catch {
      return new TextDecoder().decode(bytes);
    }
  };
  // Until the parser has finished, a write would add to this page and not replace it.
  const parsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
  try {
    const html = decode(await rebuild("force-cache").catch(() => rebuild("reload")));
    await parsed;
    document.open();
    document.write(html);
    document.close();
  } catch (error) {
    await parsed;
    document.body.textContent = error.message;
  }
};
