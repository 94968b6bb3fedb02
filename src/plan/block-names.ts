// The names of the blocks that executors hold. All blocks of one RDD or shuffle share a prefix, so that one message can
// drop them all.

/** Names one partition of one RDD, and the cached block that may hold it. */
export function blockName(rdd: number, partition: number): string {
  return `${rddPrefix(rdd)}${partition}`;
}

export function rddPrefix(rdd: number): string {
  return `rdd-${rdd}-`;
}

/** Whether a block name, or a prefix, belongs to a cached RDD. */
export function isCached(name: string): boolean {
  return name.startsWith('rdd-');
}

/** Names the block that one attempt of a map task wrote. */
export function mapOutputName(stage: number, task: number): string {
  return `${shufflePrefix(stage)}${task}`;
}

export function shufflePrefix(stage: number): string {
  return `shuffle-${stage}-`;
}

/** A broadcast is one block, so its name is its prefix. */
export function broadcastName(id: number): string {
  return `broadcast-${id}-`;
}

export function prefixOf(name: string): string {
  return name.slice(0, name.lastIndexOf('-') + 1);
}
