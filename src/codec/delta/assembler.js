// Applies iccpack delta patches, format version 1, in a page, a worker or Node.js.
globalThis.iccpackDelta = (() => {
  const BLOCK = 1 << 20;
  const LONGEST_BODY = 2 * BLOCK;

  const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  });

  function crc32(bytes, previous = 0) {
    let crc = ~previous;
    for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ bytes[i]) & 255];
    return ~crc >>> 0;
  }

  function check(condition, cause) {
    if (!condition) throw new Error(`cannot apply the patch: ${cause}`);
  }

  function reader(data) {
    let at = 0;
    const bytes = (count) => {
      check(at + count <= data.length, "it is cut short");
      return data.subarray(at, (at += count));
    };
    const byte = () => bytes(1)[0];
    const u32 = () => bytes(4).reduceRight((value, next) => value * 256 + next);
    const varint = () => {
      for (let value = 0, scale = 1; ; scale *= 128) {
        check(scale < 2 ** 63, "a number is too long");
        const next = byte();
        value += (next & 127) * scale;
        if (next < 128) return value;
      }
    };
    return { bytes, byte, u32, varint, done: () => at === data.length };
  }

  async function join(parts) {
    return new Uint8Array(await new Blob(parts).arrayBuffer());
  }

  async function inflate(body) {
    const inflater = new DecompressionStream("deflate-raw");
    const stream = new Blob([body]).stream().pipeThrough(inflater).getReader();
    const parts = [];
    for (let length = 0, part; (part = (await stream.read()).value); parts.push(part)) {
      check((length += part.length) <= LONGEST_BODY, "a block is too long");
    }
    return join(parts);
  }

  // Runs one block's sequences. `base.pointer` carries over to the next block.
  function assemble(input, base) {
    const block = new Uint8Array(BLOCK);
    let at = 0;
    const count = (short, escape) => {
      const length = short + (short === escape ? input.varint() : 0);
      check(at + length <= BLOCK, "a block is too long");
      return length;
    };
    const append = (bytes) => {
      block.set(bytes, at);
      at += bytes.length;
    };
    while (!input.done()) {
      const token = input.byte();
      append(input.bytes(count(token >> 5, 7)));
      if (!(token & 15)) continue;
      const length = count((token & 15) + 3, 18);
      const place = input.varint();
      if (token & 16) {
        check(place > 0 && place <= at, "a copy starts outside its block");
        for (const end = at + length; at < end; at++) block[at] = block[at - place];
      } else {
        const start = base.pointer + (place % 2 ? -(place + 1) / 2 : place / 2);
        base.pointer = start + length;
        check(start >= 0 && base.pointer <= base.bytes.length, "a copy lies outside the base");
        append(base.bytes.subarray(start, base.pointer));
      }
    }
    return block.slice(0, at);
  }

  // Gives the new version, of at most `limit` bytes. All three are Uint8Arrays.
  async function apply(old, patch, limit = 2 ** 30) {
    const input = reader(patch);
    check(input.byte() === 0x44 && input.byte() === 1, "it is not a delta patch of version 1");
    check(input.varint() === old.length && input.u32() === crc32(old), "it is for another base");
    const base = { bytes: old, pointer: 0 };
    const blocks = [];
    for (let head = 0, crc = 0; !(head & 1); ) {
      head = input.varint();
      check(head < 4 * (LONGEST_BODY + 1), "a block is too long");
      const body = input.bytes(head >> 2);
      const block = assemble(reader(head & 2 ? await inflate(body) : body), base);
      check((crc = crc32(block, crc)) === input.u32(), "the checksum does not match");
      check((limit -= block.length) >= 0, "the result is over the limit");
      blocks.push(block);
    }
    check(input.done(), "more data follows the last block");
    return join(blocks);
  }

  // Gives the patch that a text form stands for.
  function fromText(text) {
    const codes = text.replace(/[\r\n]/g, "");
    const patch = new Uint8Array(codes.length);
    let length = 0;
    for (let i = 0, bits = 0, count = 0; i < codes.length; i++) {
      bits = (bits << 7) | (codes[i] === "~" ? codes.charCodeAt(++i) ^ 64 : codes.charCodeAt(i));
      if ((count += 7) >= 8) patch[length++] = bits >> (count -= 8);
    }
    return patch.subarray(0, length);
  }

  return { apply, fromText };
})();
