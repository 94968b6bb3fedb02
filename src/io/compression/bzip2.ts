// Unpacks bzip2 a block at a time, and verifies the checksums of each block and each member.
import { library } from '../packages';
import { BytePuller } from './byte-puller';

/** The steps of seek-bzip's `decode`, which can't pause between blocks. Its version is pinned for them. */
interface Bunzip {
  readonly reader: { read(bits: number): number };
  readonly streamCRC: number;
  _init_block(): boolean;
  _read_bunzip(): void;
}

export function* bunzip(chunks: Iterable<Buffer>): Generator<Buffer, void> {
  const Decoder = library<new (input: object, output: object) => Bunzip>('seek-bzip');
  const [input, output] = [new BytePuller(chunks), new ByteCollector()];
  try {
    while (input.hasMore()) {
      const member = new Decoder(input, output);
      while (member._init_block()) {
        member._read_bunzip();
        yield output.take();
      }
      if (member.reader.read(32) >>> 0 !== member.streamCRC >>> 0) throw new Error('a checksum does not match');
    }
  } finally {
    input.close();
  }
}

class ByteCollector {
  private bytes = Buffer.allocUnsafeSlow(1 << 20);
  private length = 0;

  writeByte(byte: number): void {
    if (this.length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], this.length * 2);
    this.bytes[this.length++] = byte;
  }

  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }
}
