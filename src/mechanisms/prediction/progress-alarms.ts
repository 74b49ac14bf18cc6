import type { Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';

interface Alarm {
  readonly progress: number;
  readonly ring: () => void;
}

/**
 * Rings in the cycle in which an attempt issues its n-th access, or ends. Rather than watch every hit, it looks
 * again at the earliest time at which that could be. Its owner passes on `onAccess` and `onEnd`.
 */
export class ProgressAlarms {
  /** For each core, the nearest last. */
  private readonly alarms: Alarm[][];
  /** A timer counts only if it is the core's latest. */
  private readonly latest: Int32Array;
  /** No time can be named until the core's next access goes through. */
  private readonly parked: Uint8Array;

  constructor(private readonly sim: Simulation) {
    this.alarms = sim.cores.map(() => []);
    this.latest = new Int32Array(sim.cores.length);
    this.parked = new Uint8Array(sim.cores.length);
  }

  set(core: Core, progress: number, ring: () => void): void {
    const alarms = this.alarms[core.id];
    const place = alarms.findLastIndex((alarm) => alarm.progress > progress) + 1;
    alarms.splice(place, 0, { progress, ring });
    if (place === alarms.length - 1) this.look(core);
  }

  onAccess(core: Core): void {
    if (this.parked[core.id] === 1) this.look(core);
  }

  onEnd(core: Core): void {
    const alarms = this.alarms[core.id];
    while (alarms.length > 0) alarms.pop()?.ring();
    this.parked[core.id] = 0;
    this.latest[core.id]++;
  }

  private look(core: Core): void {
    const { sim } = this;
    const alarms = this.alarms[core.id];
    const timer = ++this.latest[core.id];
    while (alarms.length > 0 && alarms[alarms.length - 1].progress <= core.progress) alarms.pop()?.ring();
    this.parked[core.id] = Number(alarms.length > 0 && core.nextTurn === Infinity);
    if (alarms.length === 0 || this.parked[core.id] === 1) return;
    const hitsBefore = alarms[alarms.length - 1].progress - core.progress - 1;
    sim.clock.after(core.nextTurn - sim.now + hitsBefore * sim.memory.hitLatency, () => {
      if (this.latest[core.id] === timer) this.look(core);
    });
  }
}
