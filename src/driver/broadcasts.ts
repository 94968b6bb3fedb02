// Hands broadcasts out. The driver feeds one executor at a time and every holder feeds two more, so the copies multiply.
import { MIB } from '../core/settings/values';
import { broadcastName } from '../plan/block-names';
import { type BroadcastMessage, NO_BYTES } from '../rpc/messages';
import type { ExecutorPool, Session } from './executor-pool';

const PIECE_BYTES = 8 * MIB;
/** Up to this size a detour through a peer isn't worth waiting for. */
const DIRECT_BYTES = MIB;
const READERS_PER_HOLDER = 2;

interface Spread {
  readonly id: number;
  readonly bytes: Uint8Array;
  readonly holders: Set<Session>;
  /** From each executor that is being fed to its source. */
  readonly feeding: Map<Session, Session | 'driver'>;
  readonly waiting: Set<Session>;
}

export class Broadcasts {
  /** By block name. */
  private readonly live = new Map<string, Spread>();
  /** For each that was destroyed, what to tell a task that wants it. */
  private readonly refusals = new Map<number, string>();

  constructor(private readonly pool: ExecutorPool) {}

  add(id: number, frame: Uint8Array): void {
    // Shared, so that task threads of this process read this very copy.
    const bytes = new Uint8Array(new SharedArrayBuffer(frame.length));
    bytes.set(frame);
    this.live.set(broadcastName(id), { id, bytes, holders: new Set(), feeding: new Map(), waiting: new Set() });
  }

  /** Removes the executors' copies. */
  unpersist(id: number): void {
    this.live.get(broadcastName(id))?.holders.clear();
    for (const { link } of this.pool.all()) link.send({ kind: 'drop', prefix: broadcastName(id) });
  }

  /** Without a `refusal`, nothing refers to the broadcast any more. */
  destroy(id: number, refusal?: string): void {
    if (refusal === undefined) this.refusals.delete(id);
    else this.refusals.set(id, refusal);
    const spread = this.live.get(broadcastName(id));
    if (!spread) return;
    this.unpersist(id);
    this.live.delete(broadcastName(id));
    for (const session of spread.waiting) this.want(session, id, 0);
  }

  want(session: Session, id: number, offset: number): void {
    const spread = this.live.get(broadcastName(id));
    if (!spread)
      return answer(session, id, { refusal: this.refusals.get(id) ?? `Broadcast(${id}) belongs to another Context.` });
    if (offset > 0 || spread.bytes.length <= DIRECT_BYTES) return sendPiece(session, spread, offset);
    // Asking from the start again means that the peer it was sent to has failed it.
    spread.holders.delete(spread.feeding.get(session) as Session);
    spread.feeding.delete(session);
    spread.waiting.add(session);
    dispatch(spread);
  }

  /** Notes that an executor has finished fetching a block, or is lost. Says whether the block is a broadcast. */
  settle(session: Session, block: string, holds: boolean): boolean {
    const spread = this.live.get(block);
    if (!spread) return block.startsWith('broadcast-');
    spread.feeding.delete(session);
    spread.waiting.delete(session);
    spread.holders[holds ? 'add' : 'delete'](session);
    dispatch(spread);
    return true;
  }

  lose(session: Session): void {
    for (const block of this.live.keys()) this.settle(session, block, false);
  }
}

function dispatch(spread: Spread): void {
  for (const session of spread.waiting) {
    const readers = (source: Session | 'driver'): number =>
      [...spread.feeding.values()].filter((each) => each === source).length;
    const peer = [...spread.holders].find((holder) => holder !== session && readers(holder) < READERS_PER_HOLDER);
    if (!peer && readers('driver') > 0) return;
    spread.waiting.delete(session);
    spread.feeding.set(session, peer ?? 'driver');
    if (peer) answer(session, spread.id, { address: peer.address });
    else sendPiece(session, spread, 0);
  }
}

function sendPiece(session: Session, { id, bytes }: Spread, offset: number): void {
  const piece = session.link.inProcess ? bytes : bytes.subarray(offset, offset + PIECE_BYTES);
  answer(session, id, { length: bytes.length, offset, piece });
}

function answer({ link }: Session, id: number, fields: Partial<BroadcastMessage>): void {
  link.send({ kind: 'broadcast', id, refusal: '', address: '', length: 0, offset: 0, piece: NO_BYTES, ...fields });
}
