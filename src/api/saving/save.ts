// Runs the job that writes an output folder.
//
// All the files of a table must have the same columns, and no task sees the others' records. So each task writes the
// columns that it finds, and if the tasks disagree, the job runs once more with all the columns. Most tables need one run.
import { ChertError, messageOf } from '../../core/errors';
import { finishBeforeSignal } from '../../core/exit';
import { createLogger } from '../../core/log';
import type { Action, Engine } from '../../driver/engine';
import { mergeColumns, sameColumns } from '../../io/formats/column-types';
import { checkFree, openOutput } from '../../io/output/output-folder';
import { absolutePath } from '../../io/paths';
import type { Destination, Writing } from '../../plan/formats';
import { derive, resolvedRdd, type Lineage, parentsFirst } from '../../plan/lineage';
import type { WrittenPart } from '../../task/operators/write-part';
import type { Call } from '../arguments';
import type { SaveOptions } from '../data-options';
import { settleEmptyParts } from './empty-parts';
import { SAVE_FORMATS } from './save-formats';
import type { Path } from '../types';

const log = createLogger('save');

interface Saving {
  readonly engine: Engine;
  readonly action: Action;
  readonly source: Lineage;
  readonly destination: Destination;
}

export async function save(
  call: Call,
  engine: Engine,
  source: Lineage,
  kind: keyof typeof SAVE_FORMATS,
  path: Path,
  options: SaveOptions,
): Promise<void> {
  const action = engine.begin(call);
  const format = SAVE_FORMATS[kind](call, options);
  const overwrite = call.boolean('overwrite', options.overwrite ?? false);
  const request = { path: absolutePath(call.path('path', path)), overwrite, stores: engine.stores };
  await checkFree(request);
  await engine.resolve(source);
  const output = await openOutput(request, filesReadBy(source));
  const close = (): Promise<void> =>
    output
      .close()
      .catch((error: unknown) => log.warn(`Drafts of ${request.path} were left behind. ${messageOf(error)}`));
  const parts = await writeParts({ engine, action, source, destination: output.destination }, format).catch(
    async (error: unknown) => {
      await close();
      throw error;
    },
  );
  await finishBeforeSignal(() => output.commit(parts.map(({ draft }) => draft)).finally(close));
  warnOfGuardedFormulas(request.path, parts);
}

async function writeParts(saving: Saving, format: Writing): Promise<WrittenPart[]> {
  let parts = await runWriters(saving, format, false);
  const { destination, engine } = saving;
  if (format.kind !== 'csv' && format.kind !== 'parquet')
    return settleEmptyParts(parts, format, destination, engine.stores);
  let columns = format.columns;
  const disagrees = (part: WrittenPart): boolean =>
    part.outgrown === true || (part.columns !== undefined && !sameColumns(part.columns, columns));
  for (const part of parts) columns = mergeColumns(columns, part.columns ?? columns);
  if (parts.some(disagrees)) {
    log.info('The partitions have different columns, so they are written again with all of them.');
    // All the partitions are written again, because a lost stage may have been recomputed with another result.
    parts = await runWriters(saving, { ...format, columns }, true);
    if (parts.some(disagrees)) {
      const message = `${saving.action.call} computed the records twice to learn their columns, and they came out differently. Cache the RDD first.`;
      throw new ChertError('BAD_RECORD', message);
    }
  }
  return settleEmptyParts(parts, { ...format, columns }, destination, engine.stores);
}

/** A second run must not add to accumulators again. */
function runWriters(
  { engine, action, source, destination }: Saving,
  format: Writing,
  again: boolean,
): Promise<WrittenPart[]> {
  const writing = derive(action, { kind: 'write', format, destination, stores: engine.stores }, [source]);
  return engine.collect(action, writing, { preliminary: again });
}

function warnOfGuardedFormulas(path: string, parts: readonly WrittenPart[]): void {
  const count = parts.reduce((sum, { guarded = 0 }) => sum + guarded, 0);
  if (count === 0) return;
  log.warn(
    `${count} cell(s) of ${path} got an apostrophe in front, as a spreadsheet would take them for formulas. Pass { guardFormulas: false } to write them as they are.`,
  );
}

function* filesReadBy(root: Lineage): Generator<string> {
  for (const node of parentsFirst(root, ({ parents }) => parents)) {
    if (node.checkpoint?.folder !== undefined) yield node.checkpoint.folder;
    for (const split of resolvedRdd(node).splits ?? []) {
      if (split.kind === 'files') for (const { path } of split.ranges) yield path;
    }
  }
}
