// The lineage that starts from CSV files, and the job that infers their columns before the first action reads them.
import { createRequire } from 'node:module';
import type { RangeSurvey } from '../../io/formats/csv/reader';
import type { CellType, CsvReading, CsvSyntax } from '../../plan/formats';
import { derive, resolvedRdd, type Lineage } from '../../plan/lineage';
import type { FileSplit } from '../../plan/splits';
import type { Call } from '../arguments';
import type { CsvOptions } from '../data-options';
import { type FileRequest, namesIn, RECORD_OPTIONS, schemaEntries } from './file-sources';

const SYNTAX_OPTIONS = [
  'header',
  'delimiter',
  'quote',
  'escape',
  'nullValue',
  'skipLines',
  'comment',
  'shortRows',
  'trim',
  'multiline',
] as const;
const CELL_TYPES: readonly CellType[] = ['string', 'number', 'bigint', 'boolean', 'date'];

export function csvSource(request: FileRequest, options: CsvOptions): Lineage {
  const { call } = request;
  const load = createRequire(__filename);
  const { declaredColumns, decideColumns } = load(
    '../../io/formats/csv/columns',
  ) as typeof import('../../io/formats/csv/columns');
  const { surveyRanges } = load('../../io/formats/csv/survey') as typeof import('../../io/formats/csv/survey');
  const {
    inferTypes = true,
    decimal,
    skipped,
  } = call.options(options, [...RECORD_OPTIONS, ...SYNTAX_OPTIONS, 'schema', 'inferTypes', 'decimal']);
  const types = schemaEntries(call, options.schema ?? {});
  const declared = {
    schema: new Map(types.map(([name, type]) => [name, call.oneOf(`schema.${name}`, type, CELL_TYPES)])),
    decimal: decimal === undefined ? undefined : call.oneOf('decimal', decimal, ['.', ',']),
  };
  const syntax = syntaxOf(request, options, [...declared.schema.keys()]);
  const format: CsvReading = {
    kind: 'csv',
    syntax,
    columns: declaredColumns(declared),
    malformed: request.onMalformed(options),
  };
  const count = request.minPartitions(options.minPartitions);
  const operator = request.operator(format, skipped);
  const node = request.source(operator, async (listed) => request.split(await request.withColumns(listed), count));
  if (!call.boolean('inferTypes', inferTypes) && !syntax.multiline) return node;

  const inferring = request.operator({ kind: 'csvSurvey', syntax, inferTypes });
  node.inferSchema = async (run) => {
    const { splits, surveyed } = await surveyRanges(
      resolvedRdd(node).splits as FileSplit[],
      (some) => run(derive(call, inferring, [], { kind: 'splits', splits: some })) as Promise<(RangeSurvey | null)[]>,
    );
    node.operator = { ...operator, format: { ...format, columns: decideColumns(surveyed, declared) } };
    node.resolved = { partitions: splits.length, splits };
  };
  return node;
}

function syntaxOf(request: FileRequest, options: CsvOptions, declared: readonly string[]): CsvSyntax {
  const { call } = request;
  const { header, delimiter, quote = '"', escape, nullValue = [], skipLines, trim, multiline = true } = options;
  const { comment, shortRows = 'malformed' } = options;
  if (comment !== undefined && /[\r\n]/.test(call.text('comment', comment)))
    call.refuse('comment', comment, 'free of line breaks');
  if (typeof quote !== 'string' || !/^[^\s\\]?$/.test(quote))
    call.refuse('quote', quote, "one character, or '' for none");
  // A schema whose keys are all like _c2 only gives types to numbered columns, and does not name them.
  const names = declared.every((name) => /^_c\d+$/.test(name)) ? undefined : declared;
  return {
    ...request.decoding(options),
    header: header === undefined ? undefined : call.boolean('header', header),
    delimiter: delimiter === undefined ? undefined : checkedDelimiter(call, delimiter, quote),
    quote,
    escape: escape === undefined ? undefined : call.oneOf('escape', escape, ['"', '\\'] as const),
    skipLines: skipLines === undefined ? undefined : call.integer('skipLines', skipLines, 0),
    comment,
    shortRows: call.oneOf('shortRows', shortRows, ['malformed', 'null'] as const),
    trim: trim === undefined ? undefined : call.boolean('trim', trim),
    multiline: call.boolean('multiline', multiline),
    nullValues: typeof nullValue === 'string' ? [nullValue] : namesIn(call, 'nullValue', nullValue),
    names,
  };
}

export function checkedDelimiter(call: Call, delimiter: string, quote: string): string {
  const clashes = /[\r\n]/.test(call.text('delimiter', delimiter)) || (quote !== '' && delimiter.includes(quote));
  return clashes ? call.refuse('delimiter', delimiter, 'free of quotes and line breaks') : delimiter;
}
