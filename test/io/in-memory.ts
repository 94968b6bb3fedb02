// Files held in memory and served in chunks of any size, for testing readers without an engine.
import { contentOf } from '../../src/io/formats/text/content';

export function contentIn(contents, { path = 'in.txt', chunkBytes = 7, ...decoding } = {}) {
  const bytes = Buffer.from(contents);
  const file = {
    path,
    size: bytes.length,
    head: () => bytes.subarray(0, 1 << 16),
    *bytes(start) {
      // One buffer serves every chunk, as with a local file.
      const reused = Buffer.alloc(chunkBytes);
      for (let at = start; at < bytes.length; at += chunkBytes) yield reused.subarray(0, bytes.copy(reused, 0, at));
    },
  };
  return contentOf(file, { invalidBytes: 'fail', ...decoding });
}

export function rangesOf(contents, cuts = [], path = 'in.txt') {
  const size = Buffer.from(contents).length;
  const bounds = [...new Set([0, ...cuts.map((cut) => cut % (size + 1)), size])].sort((a, b) => a - b);
  return bounds.slice(1).map((end, i) => ({ path, size, start: bounds[i], end }));
}

export const utf16 = (text, order = 'le') => (order === 'le' ? Buffer.from(text, 'utf16le') : utf16(text).swap16());
