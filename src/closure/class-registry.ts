// Names the classes of records, so that an instance has the same class on whichever thread it is read.
import { createHash } from 'node:crypto';
import { ChertError } from '../core/errors';
import type { ClassDefinition } from './closure';
import { decodeGraph, encodeGraph } from './graph/format';
import { knownIdentityOf } from './graph/identities';
import { GraphReader, LinkedGraph } from './graph/reader';
import { type Refusal, refusal, refusalOfInstances, withArticle } from './graph/refusals';
import { GraphWriter } from './graph/writer';
import { classNameOf, findProperty, ownerOf } from './reflect/values';
import { NOT_SHIPPABLE } from './shipping-hooks';

const KEY_LENGTH = 12;

/** One for each thread, the driver's included. */
export class ClassRegistry {
  private readonly definitions = new Map<string, Uint8Array>();
  private readonly announced = new Set<string>();
  private readonly keys = new WeakMap<object, string>();
  private readonly prototypes = new Map<string, object>();

  /** What is passed to `announce` must reach `define` on every thread before that thread meets its key. */
  constructor(private readonly announce: (definition: ClassDefinition) => void) {}

  define({ key, bytes }: ClassDefinition): void {
    if (!this.definitions.has(key)) this.definitions.set(key, bytes);
  }

  /** Every thread arrives at the same key for a class, so a recomputed partition has the same bytes. */
  keyOf(prototype: object): string {
    return this.keys.get(prototype) ?? this.register(prototype);
  }

  prototypeOf(key: string): object {
    return this.prototypes.get(key) ?? this.restore(key);
  }

  private register(prototype: object): string {
    const remedy = findProperty(prototype, NOT_SHIPPABLE)?.value;
    const refused =
      typeof remedy === 'string' ? refusal(withArticle(classNameOf(prototype)), remedy) : refusalOfInstances(prototype);
    if (refused) throw badRecord(refused);

    const owner = ownerOf(prototype);
    const writer = new GraphWriter(`In class ${classNameOf(prototype)}`);
    const bytes = encodeGraph(writer.write([prototype]));
    const refusedClass = writer.refused.get(owner);
    if (refusedClass) throw badRecord({ ...refusedClass, what: `an instance of ${refusedClass.what}` });

    // The driver's classes have names. Any other is known by its content: an address in a module, or code and values.
    const key =
      (owner && knownIdentityOf(owner)) ?? createHash('sha1').update(bytes).digest('base64url').slice(0, KEY_LENGTH);
    if (!this.announced.has(key)) this.announce({ key, bytes });
    this.announced.add(key);
    this.keys.set(prototype, key);
    this.prototypes.set(key, prototype);
    return key;
  }

  private restore(key: string): object {
    const bytes = this.definitions.get(key);
    if (!bytes)
      throw new ChertError('INTERNAL', `A record is of class ${key}, which was never defined on this thread.`);
    // A definition may be older than the running task's closure, so it refreshes no class that is here already.
    const [prototype] = new GraphReader(new LinkedGraph(decodeGraph(bytes)), false).read() as [object];
    this.prototypes.set(key, prototype);
    this.keys.set(prototype, key);
    return prototype;
  }
}

function badRecord({ what, remedy, remedyForRecord }: Refusal): ChertError {
  return new ChertError(
    'BAD_RECORD',
    `A record holds ${what}, and so cannot be shuffled, cached or collected. ${remedyForRecord ?? remedy}`,
  );
}
