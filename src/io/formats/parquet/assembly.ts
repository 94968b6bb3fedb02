// Reassembles nested values from the leaf columns that Parquet stores.
//
// Each entry of a leaf has two levels. Its definition level says how many of the optional and repeated fields above it
// are present. Its repetition level says which of the repeated fields it continues.
import { hyparquet, type SchemaTree } from './hyparquet';
import type { Page } from './pages';
import { isPlaceholder } from './schema';
import type { Values } from './values';

const NO_PAGE: Page = { count: 0, definitions: new Uint8Array(0), repetitions: new Uint8Array(0), values: [] };

export interface Levels {
  readonly maxDefinition: number;
  readonly maxRepetition: number;
}

/** Reads a top-level column's values in runs of consecutive rows. */
export interface ColumnReader {
  /** How many rows the next run can have. It is at least one. */
  ready(): number;
  /** Returns an array of values, and the index in it at which the run starts. */
  take(rows: number): [Values, number];
}

export type OpenLeaf = (node: SchemaTree, levels: Levels) => Iterator<Page, void>;

export function columnReader(node: SchemaTree, open: OpenLeaf): ColumnReader {
  const top = { maxDefinition: 0, maxRepetition: 0 };
  if (node.children.length === 0 && node.element.repetition_type !== 'REPEATED')
    return flatReader(open(node, below(top, node)));
  const { read } = field(node, top, open, content);
  return { ready: () => Infinity, take: (rows) => [Array.from({ length: rows }, read), 0] };
}

function flatReader(pages: Iterator<Page, void>): ColumnReader {
  let values: Values = [];
  let at = 0;
  return {
    ready() {
      if (at === values.length) [values, at] = [withNulls(pages.next().value ?? endedEarly()), 0];
      return values.length - at;
    },
    take: (rows) => [values, (at += rows) - rows],
  };
}

function withNulls({ count, definitions, values }: Page): Values {
  if (values.length === count) return values;
  const spread = new Array<unknown>(count);
  for (let i = 0, next = 0; i < count; i++) spread[i] = definitions[i] === 0 ? null : values[next++];
  return spread;
}

function endedEarly(): never {
  throw new Error('a column has fewer values than its row group');
}

/** The current entry of one leaf. */
class LeafCursor {
  private page = NO_PAGE;
  private entry = 0;
  private value = 0;

  constructor(private readonly pages: Iterator<Page, void>) {}

  get definition(): number {
    return this.hasEntry() ? this.page.definitions[this.entry] : endedEarly();
  }

  /** At the end of the column this is 0, as it is at the start of a row. */
  get repetition(): number {
    return this.hasEntry() ? this.page.repetitions[this.entry] : 0;
  }

  skipNull(): void {
    if (!this.hasEntry()) endedEarly();
    this.entry++;
  }

  takeValue(): unknown {
    this.skipNull();
    return this.page.values[this.value++];
  }

  private hasEntry(): boolean {
    if (this.entry < this.page.count) return true;
    [this.page, this.entry, this.value] = [this.pages.next().value ?? NO_PAGE, 0, 0];
    return this.page !== NO_PAGE;
  }
}

interface Assembler {
  readonly leaves: readonly LeafCursor[];
  readonly read: () => unknown;
}

/** Builds the assembler for one occurrence of a field that is present. */
type Content = (node: SchemaTree, levels: Levels, open: OpenLeaf) => Assembler;

function below({ maxDefinition, maxRepetition }: Levels, { element }: SchemaTree): Levels {
  return {
    maxDefinition: maxDefinition + (element.repetition_type === 'REQUIRED' ? 0 : 1),
    maxRepetition: maxRepetition + (element.repetition_type === 'REPEATED' ? 1 : 0),
  };
}

/**
 * The assembler for a field, which yields one value if it is required, a value or null if optional, and an array if
 * repeated.
 */
function field(node: SchemaTree, above: Levels, open: OpenLeaf, inner: Content): Assembler {
  const levels = below(above, node);
  const one = inner(node, levels, open);
  if (node.element.repetition_type === 'REQUIRED') return one;
  const { leaves, read } = one;
  const [first] = leaves;
  const isAbsent = (): boolean => {
    if (first.definition >= levels.maxDefinition) return false;
    for (const leaf of leaves) leaf.skipNull();
    return true;
  };
  if (node.element.repetition_type !== 'REPEATED') return { leaves, read: () => (isAbsent() ? null : read()) };
  return {
    leaves,
    read() {
      if (isAbsent()) return [];
      const items = [read()];
      while (first.repetition === levels.maxRepetition) items.push(read());
      return items;
    },
  };
}

const content: Content = (node, levels, open) => {
  const { element, children } = node;
  if (children.length === 0) {
    const leaf = new LeafCursor(open(node, levels));
    return { leaves: [leaf], read: () => leaf.takeValue() };
  }
  const annotation = element.logical_type?.type ?? element.converted_type;
  const repeated =
    children.length === 1 && children[0].element.repetition_type === 'REPEATED' ? children[0] : undefined;
  if (repeated && annotation === 'LIST')
    return field(repeated, levels, open, isElement(repeated, node) ? content : onlyChild);
  if (repeated && annotation?.startsWith('MAP')) {
    const { leaves, read } = field(repeated, levels, open, tuple);
    return { leaves, read: () => new Map(read() as [unknown, unknown][]) };
  }
  const { leaves, read } = tuple(node, levels, open);
  if (children.length === 1 && isPlaceholder(children[0].element)) return { leaves, read: () => (read(), {}) };
  const names = children.map((child) => child.element.name);
  const struct = (): object => Object.fromEntries((read() as unknown[]).map((value, index) => [names[index], value]));
  return {
    leaves,
    read: annotation === 'VARIANT' ? () => hyparquet().decodeVariantColumn(struct()) as unknown : struct,
  };
};

const onlyChild: Content = ({ children }, levels, open) => field(children[0], levels, open, content);

const tuple: Content = ({ children }, levels, open) => {
  const parts = children.map((child) => field(child, levels, open, content));
  return { leaves: parts.flatMap(({ leaves }) => leaves), read: () => parts.map(({ read }) => read()) };
};

/**
 * Whether a list's repeated field is the element itself. Older writers omit the group that wraps each element, and
 * these are the format's rules for detecting that.
 */
export function isElement({ element, children }: SchemaTree, list: SchemaTree): boolean {
  const oldNames = ['array', `${list.element.name}_tuple`];
  return children.length !== 1 || children[0].element.repetition_type === 'REPEATED' || oldNames.includes(element.name);
}
