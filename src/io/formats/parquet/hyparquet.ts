// The parts of hyparquet that Chert uses. Its own reader decodes a whole row group at once and rounds decimals, so
// Chert uses only its footer and page decoders, and streams the pages itself. The version is pinned because those are
// internal modules.
import { library } from '../../packages';

export type Hyparquet = typeof import('hyparquet') &
  typeof import('hyparquet/src/column.js') &
  typeof import('hyparquet/src/convert.js') &
  typeof import('hyparquet/src/datapage.js') &
  typeof import('hyparquet/src/encoding.js') &
  typeof import('hyparquet/src/variant.js');

export type { ColumnMetaData, FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
export type PageHeader = ReturnType<Hyparquet['parquetHeader']>;

let loaded: Hyparquet | undefined;

export function hyparquet(): Hyparquet {
  const modules = ['index', 'column', 'convert', 'datapage', 'encoding', 'variant'];
  return (loaded ??= Object.assign({}, ...modules.map((name) => library(`hyparquet/src/${name}.js`))) as Hyparquet);
}
