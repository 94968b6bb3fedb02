// Distributes broadcasts. The driver sends a large one to one executor at a time, and each executor that has it serves
// two more at a time, so the number of copies grows exponentially.
import { MIB } from '../core/settings/values';
import { broadcastName } from '../plan/block-names';
import { type BroadcastMessage, NO_BYTES } from '../rpc/messages';
import type { ExecutorPool, Session } from './executor-pool';

const PIECE_BYTES = 8 * MIB;
/** The driver sends a broadcast of up to this size itself, because waiting for a peer would take longer. */
const DIRECT_BYTES = MIB;
const READERS_PER_HOLDER = 2;

interface Distribution {
  readonly id: number;
  readonly bytes: Uint8Array;
  readonly holders: Set<Session>;
  /** Maps each executor that is downloading the broadcast to the source that it downloads from. */
  readonly downloading: Map<Session, Session | 'driver'>;
  readonly waiting: Set<Session>;
}

export class Broadcasts {
  /** The broadcasts that have not been destroyed, by block name. */
  private readonly live = new Map<string, Distribution>();
  /** For each destroyed broadcast, the error message for a task that asks for it. */
  private readonly refusals = new Map<number, string>();

  constructor(private readonly pool: ExecutorPool) {}

  add(id: number, frame: Uint8Array): void {
    // The buffer is shared, so that task threads in the driver's process can read it without a copy.
    const bytes = new Uint8Array(new SharedArrayBuffer(frame.length));
    bytes.set(frame);
    this.live.set(broadcastName(id), { id, bytes, holders: new Set(), downloading: new Map(), waiting: new Set() });
  }

  /** Removes the executors' copies. */
  unpersist(id: number): void {
    this.live.get(broadcastName(id))?.holders.clear();
    for (const { link } of this.pool.all()) link.send({ kind: 'drop', prefix: broadcastName(id) });
  }

  /** `refusal` is the error message for tasks that ask later. Omit it if nothing refers to the broadcast any more. */
  destroy(id: number, refusal?: string): void {
    if (refusal === undefined) this.refusals.delete(id);
    else this.refusals.set(id, refusal);
    const distribution = this.live.get(broadcastName(id));
    if (!distribution) return;
    this.unpersist(id);
    this.live.delete(broadcastName(id));
    for (const session of distribution.waiting) this.want(session, id, 0);
  }

  want(session: Session, id: number, offset: number): void {
    const distribution = this.live.get(broadcastName(id));
    if (!distribution)
      return answer(session, id, { refusal: this.refusals.get(id) ?? `Broadcast(${id}) belongs to another Context.` });
    if (offset > 0 || distribution.bytes.length <= DIRECT_BYTES) return sendPiece(session, distribution, offset);
    // If an executor asks for offset 0 a second time, the peer that it was referred to could not serve it.
    distribution.holders.delete(distribution.downloading.get(session) as Session);
    distribution.downloading.delete(session);
    distribution.waiting.add(session);
    dispatch(distribution);
  }

  /**
   * Records whether an executor holds a block, after its fetch has ended or it has been lost. Returns whether the block
   * is a broadcast.
   */
  settle(session: Session, block: string, holds: boolean): boolean {
    const distribution = this.live.get(block);
    if (!distribution) return block.startsWith('broadcast-');
    distribution.downloading.delete(session);
    distribution.waiting.delete(session);
    distribution.holders[holds ? 'add' : 'delete'](session);
    dispatch(distribution);
    return true;
  }

  lose(session: Session): void {
    for (const block of this.live.keys()) this.settle(session, block, false);
  }
}

function dispatch(distribution: Distribution): void {
  for (const session of distribution.waiting) {
    const readers = (source: Session | 'driver'): number =>
      [...distribution.downloading.values()].filter((each) => each === source).length;
    const peer = [...distribution.holders].find((holder) => holder !== session && readers(holder) < READERS_PER_HOLDER);
    if (!peer && readers('driver') > 0) return;
    distribution.waiting.delete(session);
    distribution.downloading.set(session, peer ?? 'driver');
    if (peer) answer(session, distribution.id, { address: peer.address });
    else sendPiece(session, distribution, 0);
  }
}

function sendPiece(session: Session, { id, bytes }: Distribution, offset: number): void {
  const piece = session.link.inProcess ? bytes : bytes.subarray(offset, offset + PIECE_BYTES);
  answer(session, id, { length: bytes.length, offset, piece });
}

function answer({ link }: Session, id: number, fields: Partial<BroadcastMessage>): void {
  link.send({ kind: 'broadcast', id, refusal: '', address: '', length: 0, offset: 0, piece: NO_BYTES, ...fields });
}
