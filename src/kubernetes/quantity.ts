// Reads and writes Kubernetes' amounts of CPU and memory.

export interface Resources {
  readonly millicores: number;
  readonly bytes: number;
}

const SUFFIXES: Record<string, number> = {
  ...{ n: 1e-9, u: 1e-6, m: 1e-3, '': 1, k: 1e3, M: 1e6, G: 1e9, T: 1e12, P: 1e15, E: 1e18 },
  ...{ Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40, Pi: 2 ** 50, Ei: 2 ** 60 },
};

/**
 * Returns 0 for an invalid quantity. The API server rejects such a pod, with a better message than Chert could give.
 */
export function parseQuantity(quantity: unknown): number {
  if (typeof quantity !== 'string' && typeof quantity !== 'number') return 0;
  const match = /^\+?([\d.]+(?:[eE][-+]?\d+)?)([a-zA-Z]{0,2})$/.exec(String(quantity));
  const amount = match ? Number(match[1]) * SUFFIXES[match[2]] : 0;
  return amount < 2 ** 63 ? amount : 0;
}

export function parseResources({
  cpu = 0,
  memory = 0,
}: {
  cpu?: string | number;
  memory?: string | number;
}): Resources {
  return { millicores: Math.round(parseQuantity(cpu) * 1000), bytes: parseQuantity(memory) };
}

/** Rounds up to whole MiB. */
export function formatMemory(bytes: number): string {
  const mib = Math.ceil(bytes / 2 ** 20);
  return mib > 0 && mib % 1024 === 0 ? `${mib / 1024}Gi` : `${mib}Mi`;
}

export function formatResources({ millicores, bytes }: Resources): string {
  return `${millicores / 1000} CPU and ${formatMemory(bytes)}`;
}

/** `base + times × more`. */
export function plus(base: Resources, more: Resources, times = 1): Resources {
  return { millicores: base.millicores + times * more.millicores, bytes: base.bytes + times * more.bytes };
}
