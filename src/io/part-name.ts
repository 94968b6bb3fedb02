// The name of one partition's file in an output folder, as Spark has it.

export function partName(partition: number): string {
  return `part-${String(partition).padStart(5, '0')}`;
}
