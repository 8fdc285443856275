// Loads many scripts and style sheets of this site in few requests. It follows the URL encoder.
/* global iccpackUrl */
globalThis.iccpackCombo = (() => {
  const isStyle = (url) => url.pathname.endsWith(".css");

  // The shorter of the two URLs that ask for these files.
  function comboUrl(files) {
    const list = files.map((file) => file.pathname.slice(1).replaceAll("&", "%26")).join("&");
    const plain = new URL(`/.delta/combo?${list}`, location).href;
    const query = iccpackUrl.encode(list, iccpackUrl.presets.yui);
    const encoded = new URL(`/.delta/combo-z?${query}`, location).href;
    return encoded.length < plain.length ? encoded : plain;
  }

  // The URLs for files of one type, in order. A file that is too long by itself goes alone.
  function split(files, maxLength, maxFiles) {
    const urls = [];
    for (let rest = files; rest.length > 0; ) {
      let [fits, tooMany] = [1, Math.min(rest.length, maxFiles) + 1];
      // All of them usually fit, so that is tried first.
      for (let count = tooMany - 1; count > fits; count = (fits + tooMany) >> 1) {
        if (comboUrl(rest.slice(0, count)).length <= maxLength) fits = count;
        else tooMany = count;
      }
      urls.push(comboUrl(rest.slice(0, fits)));
      rest = rest.slice(fits);
    }
    return urls;
  }

  // The URLs that `load` asks for. Paths may be relative to the page.
  function urls(paths, { maxLength = 2000, maxFiles = 100 } = {}) {
    const files = paths.map((path) => new URL(path, document.baseURI));
    const foreign = files.find((file) => file.origin !== location.origin);
    if (foreign) throw new Error(`${foreign} is not on this site`);
    return {
      styles: split(files.filter(isStyle), maxLength, maxFiles),
      scripts: split(files.filter((file) => !isStyle(file)), maxLength, maxFiles),
    };
  }

  function add(tag, properties, url) {
    return new Promise((onload, reject) => {
      const onerror = () => reject(new Error(`cannot load ${url}`));
      const element = Object.assign(document.createElement(tag), properties, { onload, onerror });
      document.head.append(element);
    });
  }

  // Resolves once the style sheets apply and the scripts have run, each in the order given.
  async function load(paths, options) {
    const { styles, scripts } = urls(paths, options);
    await Promise.all([
      ...styles.map((href) => add("link", { rel: "stylesheet", href }, href)),
      ...scripts.map((src) => add("script", { async: false, src }, src)),
    ]);
  }

  return { load, urls };
})();
