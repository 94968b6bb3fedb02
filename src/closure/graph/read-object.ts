// Makes and fills the objects of a graph.
import { unboxed } from '../../codec/columns';
import { resolveReference } from '../modules/resolve-reference';
import { GLOBAL } from '../modules/module-id';
import type { Contents, Node } from './format';
import type { GraphReader } from './reader';

type ObjectLike = Extract<Node, { kind: 'record' | 'list' | 'object' }>;

/** The prototype is set after the properties, so that no setter on it takes one of them. */
export function makeObject(reader: GraphReader, node: ObjectLike): object {
  if (node.kind === 'list') return unboxed(node.items) ?? [];
  if (node.kind === 'object' && node.contents) return makeContainer(reader, node.contents);
  return {};
}

function makeContainer(reader: GraphReader, contents: Contents): object {
  switch (contents.kind) {
    case 'array':
      return [];
    case 'sparse-array':
      return new Array<unknown>(contents.length);
    case 'map':
      return new Map();
    case 'set':
      return new Set();
    case 'error':
      return new Error();
    case 'boxed':
      return Object(reader.value(contents.value)) as object;
    case 'bytes': {
      const { buffer } = new Uint8Array(reader.linked.graph.blobs[contents.blob]);
      return contents.as === 'Buffer' ? Buffer.from(buffer) : buffer;
    }
    case 'constructed': {
      const Class = resolveReference({ module: GLOBAL, path: contents.global }) as new (...args: unknown[]) => object;
      return new Class(...reader.all(contents.args), ...(contents.options ? [contents.options] : []));
    }
  }
}

export function fillObject(reader: GraphReader, node: Node, target: object): void {
  if (node.kind === 'list') {
    const list = target as unknown[];
    while (list.length < node.items.length) list.push(reader.value(node.items[list.length]));
  } else if (node.kind === 'record') {
    const keys = reader.linked.graph.shapes[node.shape];
    for (let i = 0; i < keys.length; i++) (target as Record<string, unknown>)[keys[i]] = reader.value(node.values[i]);
    if (node.prototype !== undefined) Object.setPrototypeOf(target, reader.value(node.prototype) as object | null);
  } else if (node.kind === 'object') {
    if (node.contents) fillContainer(reader, node.contents, target);
    reader.define(target, node.properties ?? []);
    if (node.prototype !== undefined) Object.setPrototypeOf(target, reader.value(node.prototype) as object | null);
    if (node.lock) (Object[node.lock] as (target: object) => void)(target);
  }
}

function fillContainer(reader: GraphReader, contents: Contents, target: object): void {
  if (contents.kind === 'array') {
    for (const item of contents.items) (target as unknown[]).push(reader.value(item));
  } else if (contents.kind === 'set') {
    for (const item of contents.items) (target as Set<unknown>).add(reader.value(item));
  } else if (contents.kind === 'map') {
    const { items } = contents;
    for (let i = 0; i < items.length; i += 2)
      (target as Map<unknown, unknown>).set(reader.value(items[i]), reader.value(items[i + 1]));
  }
}
