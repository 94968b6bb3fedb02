// Captures functions and data, with everything that they reach, as they are at this moment.
import { createHash } from 'node:crypto';
import type { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { createLogger } from '../core/log';
import type { Closure } from './closure';
import { findCertainRefusal } from './graph/certain-refusal';
import { encodeGraph, type Graph, modulesOf } from './graph/format';
import type { FreeVariable } from './graph/free-variables';
import { refusalMessage } from './graph/refusals';
import { isAssigned } from './graph/shared-variables';
import { GraphWriter } from './graph/writer';
import { kindOf, kindOfFile } from './modules/module-id';
import { inOneLook } from './reflect/inspector';
import { scriptOf } from './reflect/scripts';
import { sourceOf } from './reflect/values';
import { captureOnce } from './self-contained';

const log = createLogger('closure');
const warned = new Set<string>();

/** Values are captured together, so an object that two of them share stays shared. */
export function capture(values: readonly unknown[], site: CallSite): Closure {
  return captureOnce(values, site, () => captureAnew(values, site));
}

function captureAnew(values: readonly unknown[], site: CallSite): Closure {
  const writer = new GraphWriter(site);
  const graph = inOneLook(() => writer.write(values));
  const certain = findCertainRefusal(writer, values);
  if (certain) throw new ChertError('CANNOT_SHIP', refusalMessage(String(site), certain.path, certain.refusal));
  warnOfAssignments(writer, site);
  const modules = modulesOf(graph).filter((id) => kindOf(id) !== 'platform');
  return { bytes: encode(graph, site), codeKey: codeKeyOf(values, graph), modules };
}

function encode(graph: Graph, site: CallSite): Uint8Array {
  try {
    return encodeGraph(graph);
  } catch (cause) {
    const message = `${String(site)}: what this function captures is too large to ship. Read the data as an RDD, and join.`;
    throw new ChertError('CANNOT_SHIP', message, { cause });
  }
}

function codeKeyOf(values: readonly unknown[], { roots, nodes }: Graph): string {
  const codes = values.map((value, index) => {
    if (typeof value !== 'function') return null;
    const node = nodes[(roots[index] as [number])[0]];
    return node.kind === 'reference' ? node.reference : sourceOf(value);
  });
  return createHash('sha1').update(JSON.stringify(codes)).digest('base64url');
}

/** Compilers' temporaries, their helpers that replace themselves on first use, and coverage counters. */
function isGenerated({ name, value }: FreeVariable): boolean {
  return (
    /^(_[a-z]|_ref\d*|_templateObject\d*|cov_\w+)$/.test(name) || (name.startsWith('_') && typeof value === 'function')
  );
}

function warnOfAssignments(writer: GraphWriter, site: CallSite): void {
  for (const [fn, { variables }] of writer.functions) {
    for (const { name } of variables.filter((variable) => isAssigned(variable) && !isGenerated(variable))) {
      const key = `${name} ${sourceOf(fn)}`;
      if (warned.has(key) || kindOfFile(scriptOf(fn)?.name ?? '') !== 'local') continue;
      warned.add(key);
      log.warn(
        `${String(site)}: a function assigns to \`${name}\`. Each task changes its own copy, and the driver's stays as it is. To gather a result from tasks, use an accumulator, or an action such as reduce.`,
      );
    }
  }
}
