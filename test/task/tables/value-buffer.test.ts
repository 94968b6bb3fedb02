// Values that are held encoded, beside ones that are not.
import { pairBatch } from '../../../src/codec/batch';
import { FrameCodec } from '../../../src/codec/frames';
import { ValueBuffer } from '../../../src/task/tables/value-buffer';

const codec = new FrameCodec({});
const plain = (values) => pairBatch(new Int32Array(values.length), values);
const encoded = (values) => codec.decodeFrame(codec.encodeForShuffle(plain(values)));
const objects = Array.from({ length: 500 }, (_, id) => ({ id, parts: [{}, {}, {}] }));

function filled() {
  const buffer = new ValueBuffer();
  for (const batch of [plain([1, 2]), encoded(objects), plain(['text'])]) buffer.add(batch);
  return buffer;
}

test('a value that is asked for again and again is decoded only twice', () => {
  const buffer = filled();
  const [first, second, third] = [0, 1, 2].map(() => buffer.gatherAndKeep(Uint32Array.of(502, 7, 1)));
  expect([first, second, third]).toEqual([0, 1, 2].map(() => ['text', objects[5], 2]));
  expect([first[1] === second[1], second[1] === third[1]]).toEqual([false, true]);
  expect(buffer.slice(0, 503)).toEqual([1, 2, ...objects, 'text']);
});

test('it knows that small objects take far more room once they are decoded', () => {
  const buffer = filled();
  expect(buffer.bytesOnceDecoded()).toBeGreaterThan(buffer.bytes() * 3);
});
