import type { Memory } from '../machine/memory.js';
import type { Clock } from './clock.js';
import type { Core } from './core.js';
import { HOT } from './program/segment.js';

/** Bounds the work that one interruption can waste. */
const MAX_HITS = 128;

/**
 * Lets a core execute L1 hits that no mechanism watches without waiting for its turn. If another core then
 * disturbs it, the hits that lay in the future are taken back, so the result is the same as without.
 */
export class RunAhead {
  /** For each core, the event and the slot of each hit that changed the LRU order. */
  private readonly logs: Int32Array[];

  /** @param stopMarks Marks of events that must wait for their turn, whatever the policy. */
  constructor(
    private readonly memory: Memory,
    private readonly clock: Clock,
    private readonly stopMarks: number,
  ) {
    this.logs = memory.caches.map(() => new Int32Array(2 * MAX_HITS));
  }

  run(core: Core): void {
    const { hot } = core.segment;
    const stop = core.hookMarks | this.stopMarks;
    const start = core.pc * HOT;
    core.aheadFrom = core.pc;
    core.undos = 0;
    if ((hot[start + 1] & stop) !== 0) return;

    const { tags, ways, setMask } = this.memory.caches[core.id].l1;
    const log = this.logs[core.id];
    const permission = core.permissionMask;
    const end = start + MAX_HITS * HOT;
    let gaps = 0;
    let hits = 0;
    let undos = 0;
    for (let at = start; at < end; at = (at + HOT) | 0) {
      const marks = hot[at + 1];
      if ((marks & stop) !== 0) break;
      const key = hot[at];
      // A read ignores the tag's WRITABLE bit, and a write needs it.
      const compared = (key | ~1) & permission;
      const first = Math.imul((marks >>> 16) & setMask, ways);
      if (((tags[first] ^ key) & compared) !== 0) {
        const last = (first + ways) | 0;
        let slot = (first + 1) | 0;
        while (slot < last && ((tags[slot] ^ key) & compared) !== 0) slot++;
        if (slot === last) break;
        log[undos++] = hits;
        log[undos++] = slot;
        const tag = tags[slot];
        for (; slot > first; slot--) tags[slot] = tags[slot - 1];
        tags[first] = tag;
      }
      gaps += hot[at + HOT + 2];
      hits++;
    }
    core.pc += hits;
    core.accesses += hits;
    core.time += gaps + hits * this.memory.hitLatency;
    core.undos = undos;
    this.memory.counts.l1.accesses += hits;
  }

  /** Takes back the core's hits that global time has not reached. */
  settle(core: Core): void {
    const { segment, aheadFrom } = core;
    if (core.pc <= aheadFrom) return;
    const { l1 } = this.memory.caches[core.id];
    const log = this.logs[core.id];
    let { pc, time, undos } = core;
    while (pc > aheadFrom) {
      const issued = time - segment.gapOf(pc) - this.memory.hitLatency;
      if (this.clock.hasPassed(issued, core)) break;
      time = issued;
      pc--;
      if (undos > 0 && log[undos - 2] === pc - aheadFrom) {
        l1.untouch(log[undos - 1]);
        undos -= 2;
      }
    }
    core.accesses -= core.pc - pc;
    this.memory.counts.l1.accesses -= core.pc - pc;
    core.pc = pc;
    core.time = time;
    this.forget(core);
    this.clock.schedule(core);
  }

  /** Time has caught up with the core. */
  forget(core: Core): void {
    core.aheadFrom = 2 ** 30 - 1;
  }
}
