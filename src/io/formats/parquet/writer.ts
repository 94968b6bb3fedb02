// Writes records as Parquet, one row group at a time. The first row group fixes the file's columns.
import { gzipSync } from 'node:zlib';
import { type Batch, rowsOf } from '../../../codec/batch';
import { estimateItems } from '../../../codec/size-estimate';
import { MIB } from '../../../core/settings/values';
import type { Columns, ParquetWriting } from '../../../plan/formats';
import type { Sink } from '../../blocking/output-file';
import { widenColumns } from '../column-types';
import { type Encoded, type Encoder, fieldOf, type Fields, fieldsOf } from '../encoder';
import { library } from '../../packages';
import { schemaOf, toStored } from './schema';

type Library = typeof import('hyparquet-writer');

const CODECS = { none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP' } as const;
/** The most heap that buffered records may take before they are written. Writing them takes several times as much. */
const MAX_GROUP_BYTES = 64 * MIB;

interface Begun {
  readonly columns: Columns;
  readonly bytes: InstanceType<Library['ByteWriter']>;
  readonly writer: InstanceType<Library['ParquetWriter']>;
}

export class ParquetEncoder implements Encoder {
  private columns: Columns;
  private file: Begun | undefined;
  private group: Fields[] = [];
  private groupBytes = 0;
  private hasRecords = false;

  constructor(
    private readonly sink: Sink,
    private readonly format: ParquetWriting,
    private readonly memoryBytes = MAX_GROUP_BYTES,
  ) {
    this.columns = format.columns;
  }

  write(batch: Batch): void {
    const records = Array.from(rowsOf(batch), (row) => fieldsOf(row, 'Parquet'));
    for (const record of records) this.columns = widenColumns(this.columns, record, this.format.declared);
    this.hasRecords ||= records.length > 0;
    if (this.outgrown) return;
    for (const record of records) this.group.push(record);
    this.groupBytes += estimateItems(records);
    if (this.groupBytes >= Math.min(MAX_GROUP_BYTES, Math.max(MIB, this.memoryBytes))) this.writeGroup();
  }

  finish(): Encoded {
    if (!this.outgrown) {
      const file = this.writeGroup();
      void file.writer.finish();
      this.drain(file);
    }
    return { columns: this.hasRecords ? this.columns : undefined, outgrown: this.outgrown };
  }

  private get outgrown(): boolean {
    return this.file !== undefined && this.file.columns !== this.columns;
  }

  private writeGroup(): Begun {
    const file = (this.file ??= this.begin());
    const { group } = this;
    const columnData = Array.from(file.columns, ([name, type]) => ({
      name,
      data: group.map((record) => toStored(type, fieldOf(record, name), name)),
    }));
    [this.group, this.groupBytes] = [[], 0];
    // Records without fields have nothing to store. They get the columns of other partitions later, or the job fails.
    if (group.length > 0 && columnData.length > 0) void file.writer.write({ columnData, rowGroupSize: group.length });
    this.drain(file);
    return file;
  }

  private begin(): Begun {
    const { ByteWriter, ParquetWriter } = library<Library>('hyparquet-writer');
    const bytes = new ByteWriter();
    const options = {
      schema: schemaOf(this.columns),
      codec: CODECS[this.format.compression],
      compressors: { GZIP: (page: Uint8Array) => gzipSync(page) },
    };
    return { columns: this.columns, bytes, writer: new ParquetWriter({ writer: bytes, ...options }) };
  }

  /** The writer tracks its offset in the file separately from its index in the buffer, so the buffer can be reused. */
  private drain({ bytes }: Begun): void {
    this.sink(bytes.getBytes());
    bytes.index = 0;
  }
}
