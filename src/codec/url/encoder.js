// The encoder of the `url` format, version 1. It gives the same strings as the one in Rust.
// It runs in a page, a worker or Node.js.
globalThis.iccpackUrl = (() => {
  const ALPHABET =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789.-_!$&()+,;=:@/?*~[]";
  const BASE = 82;
  const [FIRST_RUN, PERCENT, FIRST_ESCAPE, RECOMPRESSED] = [64, 78, 79, 81];
  const [WINDOW, MIN_MATCH, MAX_MATCH, MAX_RUN, MAX_PASSES] = [128, 3, 43, 17, 4];

  const pair = (number) => [Math.floor(number / BASE), number % BASE];
  const bytesOf = (text) => (typeof text === "string" ? new TextEncoder().encode(text) : text);

  // The digits of each byte: one of its own, or an escape and its rank among those without.
  let escaped = 0;
  const SPELLINGS = Array.from({ length: 256 }, (_, byte) => {
    const digit = (ALPHABET.slice(0, PERCENT) + "%").indexOf(String.fromCharCode(byte));
    return digit >= 0 ? [digit] : pair(FIRST_ESCAPE * BASE + escaped++);
  });
  const spell = (bytes) => Array.from(bytes).flatMap((byte) => SPELLINGS[byte]);

  function check(bytes) {
    let crc = ~0;
    for (const byte of bytes) {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return pair((~crc >>> 0) % (FIRST_RUN * BASE));
  }

  // For each position, the first token of the shortest coding from there on. A token whose
  // distance is zero is a run of literals.
  function cheapestTokens(text, dictionary) {
    const all = dictionary.concat(text);
    const lengths = new Uint8Array(WINDOW + 1);
    const tokens = new Array(text.length + 1).fill({ cost: 0 });
    for (let at = text.length - 1; at >= 0; at--) {
      const here = dictionary.length + at;
      let nearest = 0;
      for (let back = 1; back <= Math.min(WINDOW, here); back++) {
        lengths[back] = all[here - back] === all[here] ? Math.min(MAX_MATCH, lengths[back] + 1) : 0;
        if (lengths[back] > lengths[nearest]) nearest = back;
      }
      let best = { cost: Infinity };
      // A tie goes to the later offer, as it does in Rust.
      const offer = (price, length, distance) => {
        const cost = price + tokens[at + length].cost;
        if (cost <= best.cost) best = { cost, length, distance };
      };
      for (let run = 1; run <= Math.min(MAX_RUN, text.length - at); run++) offer(1 + run, run, 0);
      for (let length = MIN_MATCH; length <= lengths[nearest]; length++) offer(2, length, nearest);
      tokens[at] = best;
    }
    return tokens;
  }

  function compress(text, dictionary) {
    const tokens = cheapestTokens(text, dictionary);
    const [control, literals] = [[], []];
    for (let at = 0; at < text.length; at += tokens[at].length) {
      const { length, distance } = tokens[at];
      if (distance > 0) {
        control.push(...pair((length - MIN_MATCH) * WINDOW + distance - 1));
      } else {
        control.push(FIRST_RUN + length - 1);
        literals.push(...text.slice(at, at + length));
      }
    }
    return control.concat(literals.reverse());
  }

  function encode(url, dictionary = "") {
    const bytes = bytesOf(url);
    const head = check(bytes);
    let body = compress(spell(bytes), spell(bytesOf(dictionary)).slice(-WINDOW));
    for (let pass = 1; pass < MAX_PASSES; pass++) {
      const again = compress(body, []);
      if (1 + again.length >= body.length) break;
      head.push(RECOMPRESSED);
      body = again;
    }
    return Array.from(head.concat(body), (digit) => ALPHABET[digit]).join("");
  }

  const presets = {
    yui:
      "http://yui.yahooapis.com/combo?https://s.yimg.com/zz/combo?yui:3." +
      "gallery-/common/assets/skins/sam/css/-min.css&/build/-min.js&",
    image:
      "http://www.https://images.cdn.net/res.cloudinary.com/image/upload/" +
      "filters:format=auto&quality=.png?width=&height=&fit=crop.jpg",
  };
  return { encode, presets };
})();
