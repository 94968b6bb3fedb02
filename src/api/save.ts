// Runs a job that writes an output folder.
import { onExit } from '../core/exit';
import { OutputFolder } from '../io/output-folder';
import { absolutePath } from '../io/paths';
import { derive, layoutOf, type Lineage, parentsFirst } from '../plan/lineage';
import type { Call } from './arguments';
import type { RddBase } from './rdd/base';
import type { SaveOptions } from './types';

export async function save(
  { engine, lineage: source }: RddBase,
  call: Call,
  format: 'text' | 'objects',
  path: string,
  options: SaveOptions,
): Promise<void> {
  const action = engine.begin(call);
  const { overwrite = false } = call.options(options, ['overwrite']);
  const target = absolutePath(call.text('path', path));
  await OutputFolder.checkFree(target, call.boolean('overwrite', overwrite));
  await engine.layOut(source);
  const output = await OutputFolder.create(target, overwrite, filesReadBy(source));
  const withdrawCleanup = onExit(() => output.discard());
  try {
    const writing = derive(call, { kind: 'write', format, folder: output.staging }, [source]);
    await output.commit((await engine.collect(action, writing)) as string[]);
  } finally {
    output.discard();
    withdrawCleanup();
  }
}

function* filesReadBy(root: Lineage): Generator<string> {
  for (const node of parentsFirst(root, ({ parents }) => parents)) {
    if (node.checkpoint?.folder !== undefined) yield node.checkpoint.folder;
    for (const split of layoutOf(node).splits ?? []) {
      if (split.kind === 'files') for (const { path } of split.ranges) yield path;
    }
  }
}
