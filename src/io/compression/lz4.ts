// Unpacks the LZ4 pages of a Parquet file. The libraries for it don't check lengths, so a damaged page would read as zeros.

const MIN_MATCH = 4;
/** Shorter runs are copied byte by byte, which is quicker than a call. */
const LONG_RUN = 32;

/** Parquet's LZ4_RAW: one block. */
export function unpackLz4Block(bytes: Buffer, size: number): Buffer {
  const page = Buffer.allocUnsafeSlow(size);
  if (!decodeBlock(bytes, page)) throw new Error('an LZ4 block is not valid');
  return page;
}

/** Parquet's older LZ4. Most writers put Hadoop's lengths before each block, and some wrote a bare one. */
export function unpackHadoopLz4(bytes: Buffer, size: number): Buffer {
  const page = Buffer.allocUnsafeSlow(size);
  let [from, to] = [0, 0];
  while (from + 8 <= bytes.length) {
    const [end, stop] = [to + bytes.readUInt32BE(from), from + 8 + bytes.readUInt32BE(from + 4)];
    if (end > size || stop > bytes.length || !decodeBlock(bytes.subarray(from + 8, stop), page.subarray(to, end)))
      break;
    [from, to] = [stop, end];
  }
  return from === bytes.length && to === size ? page : unpackLz4Block(bytes, size);
}

/** Whether the block is valid and fills `output` exactly. It is runs of plain bytes, each followed by a repeat of earlier ones. */
function decodeBlock(block: Buffer, output: Buffer): boolean {
  let [from, to] = [0, 0];
  while (from < block.length) {
    const token = block[from++];
    let plain = token >> 4;
    if (plain === 15) for (let more = 255; more === 255; plain += more) more = block[from++] ?? 0;
    if (from + plain > block.length || to + plain > output.length) return false;
    if (plain < LONG_RUN) for (let i = 0; i < plain; i++) output[to + i] = block[from + i];
    else block.copy(output, to, from, from + plain);
    from += plain;
    to += plain;
    if (from === block.length) break;

    const distance = block[from++] | (block[from++] << 8);
    let repeated = (token & 15) + MIN_MATCH;
    if ((token & 15) === 15) for (let more = 255; more === 255; repeated += more) more = block[from++] ?? 0;
    if (distance === 0 || distance > to || to + repeated > output.length) return false;
    for (const end = to + repeated; to < end; to++) output[to] = output[to - distance];
  }
  return from === block.length && to === output.length;
}
