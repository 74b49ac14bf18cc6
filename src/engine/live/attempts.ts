import { EXPLICIT } from '../abort.js';
import { Attempts } from '../attempts.js';
import type { Cpu } from '../cpu.js';
import { Claim } from '../program/order-table.js';

/** Attempts whose transaction may take another path each time, or be given up. */
export class LiveAttempts extends Attempts {
  protected override admit(cpu: Cpu): void {
    if (cpu.lastAbort?.cause === EXPLICIT) return this.giveUp(cpu);
    const planned = cpu.segment.claims.get(cpu.beginEvent);
    // The next attempt claims the inner locks that the last one met.
    if (planned !== undefined && planned !== cpu.claim && !cpu.irrevocable) {
      const { locks } = (cpu.claim ??= new Claim());
      locks.push(
        ...planned.locks.filter(
          (use) => !locks.some(({ lock, shared }) => lock === use.lock && shared === use.shared),
        ),
      );
    }
    super.admit(cpu);
  }

  /** The program's own code decides what follows an explicit abort. */
  private giveUp(cpu: Cpu): void {
    for (const mechanism of this.engine.mechanisms.onGiveWay) mechanism.onGiveWay(cpu);
    this.leave(cpu);
  }
}
