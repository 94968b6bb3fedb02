// Encodes the replies to a Fetch. Files are read straight into one reused buffer, where protobufjs would copy them twice:
// each dead megabyte brings the main thread nearer to a full collection.
import { Writer } from 'protobufjs';
import { type Extent, readInto, totalLength } from '../storage/blocks';
import { FETCH_REPLY } from './executor-service';

/** The key of `FetchReply.data`: field 2, length-delimited. */
const DATA_KEY = (2 << 3) | 2;

/** Left by the last fetch that ended. */
let spare: Buffer | undefined;

/** Each reply is overwritten by the next. A slice that is `undefined` is reported missing. */
export function* encodeReplies(slices: readonly (Extent[] | undefined)[], pieceBytes: number): Generator<Buffer, void> {
  const lengths = slices.map((extents) => (extents ? totalLength(extents) : -1));
  const extents = slices.flatMap((each) => each ?? []);
  let left = totalLength(extents);
  let [index, taken] = [0, 0];
  let before = FETCH_REPLY.encode({ lengths });
  let buffer = spare ?? Buffer.alloc(0);
  spare = undefined;
  do {
    const size = Math.min(left, pieceBytes);
    const head = Buffer.concat([before, Writer.create().uint32(DATA_KEY).uint32(size).finish()]);
    if (buffer.length < head.length + size) buffer = Buffer.allocUnsafeSlow(head.length + size);
    const reply = buffer.subarray(0, head.length + size);
    for (let filled = head.copy(reply); filled < reply.length;) {
      const count = Math.min(extents[index].length - taken, reply.length - filled);
      readInto(reply.subarray(filled, (filled += count)), extents[index], taken);
      taken += count;
      if (taken === extents[index].length) [index, taken] = [index + 1, 0];
    }
    yield reply;
    left -= size;
    before = before.subarray(0, 0);
  } while (left > 0);
  spare = buffer;
}
