// Prints a lineage as Spark's toDebugString does: a line for each RDD, indented at each shuffle.
import { resolvedRdd, type Lineage } from './lineage';

const KIND_NAMES: Record<string, string> = {
  records: 'ParallelCollectionRDD',
  range: 'RangeRDD',
  text: 'TextFileRDD',
  objects: 'ObjectFileRDD',
  cut: 'CheckpointRDD',
  union: 'UnionRDD',
  coalesce: 'CoalescedRDD',
  cartesian: 'CartesianRDD',
};

export function describeNode({ id, name, call, site, operator, partitionRule, resolved, storage }: Lineage): string {
  const kind = resolved?.shuffle
    ? 'ShuffledRDD'
    : (KIND_NAMES[operator.kind] ?? KIND_NAMES[partitionRule.kind] ?? 'MapPartitionsRDD');
  return `${name === undefined ? '' : `${name} `}${kind}[${id}] at ${call} at ${site.toString()} [${storage?.name ?? ''}]`;
}

interface Line {
  readonly node: Lineage;
  /** The text to the left of this line. `margin` is the text to the left of the later lines of the same stage. */
  readonly lead: string;
  readonly margin: string;
}

function stageStart(node: Lineage, lead: string, margin: string): Line {
  const count = `(${resolvedRdd(node).partitions})`;
  return { node, lead: `${lead}${count} `, margin: `${margin} |${' '.repeat(count.length - 1)}` };
}

/** `cachedPartitions` counts an RDD's partitions that executors hold now. An RDD that is reached twice is expanded once. */
export function debugString(root: Lineage, cachedPartitions: (node: Lineage) => number): string {
  const lines: string[] = [];
  const expanded = new Set<Lineage>();
  const pending = [stageStart(root, '', '')];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, lead, margin } = next;
    const again = expanded.has(node) && node.parents.length > 0;
    lines.push(`${lead}${describeNode(node)}${again ? ' (as above)' : ''}`);
    if (expanded.has(node)) continue;
    expanded.add(node);
    if (node.storage)
      lines.push(`${margin}    CachedPartitions: ${cachedPartitions(node)} of ${resolvedRdd(node).partitions}`);
    // The vertical bar continues down the left while an outer stage still has lines to print.
    const outer = margin.replace(/\|\s*$/, '');
    const bar = pending.at(-1)?.margin === margin ? '| ' : '  ';
    for (const parent of [...node.parents].reverse()) {
      pending.push(
        resolvedRdd(node).shuffle
          ? stageStart(parent, `${outer}+-`, outer + bar)
          : { node: parent, lead: margin, margin },
      );
    }
  }
  return lines.join('\n');
}
