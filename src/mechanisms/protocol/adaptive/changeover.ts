import { Bucket } from '../../../engine/buckets.js';
import type { Core, Task } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters } from '../../../engine/slots.js';
import { MASTER } from './gauges.js';

/** The barrier at which all threads turn from lazy to eager: the Wait, Waiting and Restart messages. */
export class Changeover {
  isEager = false;
  private waitSentAt = Infinity;
  private restartSentAt = Infinity;
  /** When the latest Waiting so far reaches the master. */
  private waitingAt = 0;

  constructor(private readonly sim: Simulation) {}

  /** For a core between attempts: a task to wait in, if it has had its Wait and not yet its Restart. */
  hold(core: Core): Task | undefined {
    if (this.waitSentAt === Infinity) return undefined;
    const sentBy = this.sim.now - this.distanceOf(core);
    return sentBy >= this.waitSentAt && sentBy < this.restartSentAt ? this.awaitRestart(core) : undefined;
  }

  noteEnd(core: Core): void {
    if (this.isEager || this.waitSentAt === Infinity || core.irrevocable) return;
    this.waitingAt = Math.max(this.waitingAt, this.sim.now + this.distanceOf(core));
  }

  /** The master's part. `reach` is the distance of the farthest core. */
  *lead(master: Core, reach: number): Task {
    const { sim } = this;
    this.waitSentAt = sim.now;
    // A core that is outside any transaction answers at once.
    this.waitingAt = sim.now + 2 * reach;
    sim.memory.network.messages += 3 * (sim.cores.length - 1);
    yield sim.spend(master, Bucket.wait, reach);
    yield sim.until(master, Bucket.wait, 'the lazy transactions to end', () => sim.attempts.active === 0);
    yield Math.max(0, this.waitingAt - sim.now);
    this.restartSentAt = sim.now;
    this.isEager = true;
  }

  counters(): Counters {
    if (!this.isEager) return { switched: 0, switchCycle: 0, drainCycles: 0 };
    return {
      switched: 1,
      switchCycle: this.restartSentAt,
      drainCycles: this.restartSentAt - this.waitSentAt,
    };
  }

  private distanceOf({ id }: Core): number {
    return id === MASTER ? 0 : this.sim.memory.network.distance(MASTER, id);
  }

  private *awaitRestart(core: Core): Task {
    const { sim } = this;
    yield sim.until(core, Bucket.wait, 'the switch to eager', () => this.isEager);
    yield sim.spend(core, Bucket.wait, this.restartSentAt + this.distanceOf(core) - sim.now);
  }
}
