// Merges partial manifests, much as `kubectl patch` does.

/** For each list that is merged item by item, the field that identifies an item. Other lists are replaced whole. */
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

/** Later layers win. They are not validated here: the API server rejects a result that is invalid. */
export function merge<T>(base: T, ...layers: unknown[]): T {
  return layers.reduce((under, over) => mergeField('', under, over), base) as T;
}

function mergeField(name: string, under: unknown, over: unknown): unknown {
  if (isFields(under) && isFields(over)) {
    const merged = Object.entries(over).map(([field, value]) => [field, mergeField(field, under[field], value)]);
    return { ...under, ...Object.fromEntries(merged) };
  }
  const key = ITEM_KEYS.get(name);
  // Keep an earlier value of the wrong type, so that the API server reports the mistake in the template.
  if (key === undefined ? isFields(over) : !isItems(under)) return under ?? over;
  if (key === undefined || !isItems(under) || !isItems(over)) return over ?? under;

  const items = new Map(under.map((item) => [item[key], item]));
  // Only containers are merged field by field. A volume or a variable has one source, so it is replaced whole.
  for (const item of over)
    items.set(item[key], /containers$/i.test(name) ? merge(items.get(item[key]) ?? {}, item) : item);
  return [...items.values()];
}
