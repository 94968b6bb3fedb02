// Sends the classes of records to every executor, and withdraws each class once the driver has garbage-collected it.
import { ClassRegistry, identityIn } from '../closure/class-registry';
import type { ClassDefinition } from '../closure/closure';
import { decodeGraph, modulesOf } from '../closure/graph/format';
import { findByIdentity } from '../closure/graph/identities';
import type { Batch } from '../codec/batch';
import type { ClassTable, Part } from '../codec/class-table';
import { FrameCodec } from '../codec/frames';
import type { Cleaner } from './cleaner';
import type { ExecutorPool } from './executor-pool';

export class SharedClasses implements ClassTable {
  /** A frame from this codec keeps the classes of its records alive. */
  readonly codec = new KeepingCodec(this);
  /**
   * What is new since the shipper last cleared these sets: the modules of shared classes, and the prototypes of records
   * that the driver has encoded.
   */
  readonly fresh = { modules: new Set<string>(), prototypes: new Set<object>() };
  /** The classes and symbols that the frame being encoded refers to. */
  readonly inUse = new Set<Part>();
  private readonly registry = new ClassRegistry((definition) => this.share(definition, true));

  constructor(
    private readonly pool: ExecutorPool,
    private readonly cleaner: Cleaner,
  ) {}

  /** Registers a class that a task has reported. */
  define(definition: ClassDefinition): void {
    this.registry.define(definition);
    this.share(definition, false);
  }

  classesIn(frame: Uint8Array): readonly Part[] {
    return this.codec.kept.get(frame) ?? [];
  }

  keyOf(prototype: object): string {
    if (!this.inUse.has(prototype)) this.fresh.prototypes.add(prototype);
    this.inUse.add(prototype);
    return this.registry.keyOf(prototype);
  }

  keyOfPart(part: Part, holder: object | null): string {
    this.inUse.add(part);
    return this.registry.keyOfPart(part, holder);
  }

  prototypeOf(key: string): object {
    return this.registry.prototypeOf(key);
  }

  partOf(key: string): Part {
    return this.registry.partOf(key);
  }

  /**
   * Links deliver messages in order, so a class reaches every executor before any task that could read its instances.
   */
  private share({ key, bytes }: ClassDefinition, isDrivers: boolean): void {
    if (this.pool.hasAnnounced(key)) return;
    this.pool.announce(key, { kind: 'class', key, bytes });
    if (isDrivers) for (const module of modulesOf(decodeGraph(bytes))) this.fresh.modules.add(module);
    const type = findByIdentity(identityIn(key));
    if (type) this.cleaner.watch(type, this.forget.bind(this, key));
  }

  private forget(key: string): void {
    this.registry.forget(key);
    this.pool.withdraw(key);
  }
}

class KeepingCodec extends FrameCodec {
  readonly kept = new WeakMap<Uint8Array, Part[]>();

  constructor(private readonly shared: SharedClasses) {
    super(shared);
  }

  override encode(batch: Batch): Uint8Array {
    const { inUse } = this.shared;
    try {
      const frame = super.encode(batch);
      if (inUse.size > 0) this.kept.set(frame, [...inUse]);
      return frame;
    } finally {
      inUse.clear();
    }
  }
}
