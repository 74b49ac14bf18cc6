import { READ, WRITE } from '../../../trace/events.js';
import type { StreamRecord } from '../records.js';

const READS_KEPT = 8;

/** Notices a thread that holds a lock and polls: it reads again what another thread wrote after its last reads. */
export class Spins {
  private readonly holders = new Map<number, { readonly recent: number[]; readonly changed: Set<number> }>();

  /** The thread's earlier reads belong to another section. */
  forget(thread: number): void {
    this.holders.delete(thread);
  }

  /** Returns whether the record is the read that ends a spin. */
  follow({ kind, thread, address }: StreamRecord, holdsLock: boolean): boolean {
    const { holders } = this;
    if (holders.size > 0 && !holdsLock) holders.delete(thread);
    if (kind === WRITE && holders.size > 0)
      for (const [other, { recent, changed }] of holders)
        if (other !== thread && recent.includes(address)) changed.add(address);
    if (kind !== READ || !holdsLock) return false;
    let own = holders.get(thread);
    if (!own) holders.set(thread, (own = { recent: [], changed: new Set() }));
    if (own.recent.push(address) > READS_KEPT) own.recent.shift();
    return own.changed.delete(address);
  }
}
