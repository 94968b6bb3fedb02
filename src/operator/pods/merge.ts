// Lays one piece of a manifest over another, much as `kubectl patch` would.

/** The field that identifies an item, in the lists that merge item by item. Other lists are replaced. */
const ITEM_KEYS = new Map([
  ['containers', 'name'],
  ['initContainers', 'name'],
  ['volumes', 'name'],
  ['env', 'name'],
  ['imagePullSecrets', 'name'],
  ['volumeMounts', 'mountPath'],
  ['ports', 'containerPort'],
]);

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isItems = (value: unknown): value is Fields[] => Array.isArray(value) && value.every(isFields);

/** Later layers win. They may hold anything: what makes no sense is left for the API server to refuse. */
export function merge<T>(base: T, ...layers: unknown[]): T {
  return layers.reduce((under, over) => mergeField('', under, over), base) as T;
}

function mergeField(name: string, under: unknown, over: unknown): unknown {
  if (isFields(under) && isFields(over)) {
    const merged = Object.entries(over).map(([field, value]) => [field, mergeField(field, under[field], value)]);
    return { ...under, ...Object.fromEntries(merged) };
  }
  const key = ITEM_KEYS.get(name);
  // What has the wrong shape survives, or a mistake in a template would go unnoticed.
  if (key === undefined ? isFields(over) : !isItems(under)) return under ?? over;
  if (key === undefined || !isItems(under) || !isItems(over)) return over ?? under;

  const items = new Map(under.map((item) => [item[key], item]));
  // A volume or a variable has one source, so it is replaced whole.
  for (const item of over)
    items.set(item[key], /containers$/i.test(name) ? merge(items.get(item[key]) ?? {}, item) : item);
  return [...items.values()];
}
