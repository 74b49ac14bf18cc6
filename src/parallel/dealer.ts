import { groupBy } from '../analysis/common/costs.js';
import { shapeOf } from '../engine/program/shape.js';
import type { MachineConfig } from '../machine/config.js';

/** What decides which worker should get a job. */
export interface Dealt {
  readonly trace: { readonly path: string; readonly events: number };
  readonly machine: MachineConfig;
}

const eventsOf = (jobs: readonly Dealt[]): number => jobs.length * (jobs[0]?.trace.events ?? 0);

/** Jobs that share a compiled trace, which depends on the shape of L1 too. The most work comes first. */
export function stretchesOf<Task extends Dealt>(jobs: readonly Task[]): Task[][] {
  const stretches = groupBy(jobs, (job) => JSON.stringify([job.trace.path, shapeOf(job.machine)]));
  return [...stretches.values()].sort((a, b) => eventsOf(b) - eventsOf(a));
}

/** Deals jobs out so that no worker compiles a trace twice, and none is idle while jobs are left. */
export class Dealer<Task extends Dealt> {
  private readonly stretches: { readonly left: Task[]; workers: number }[];

  constructor(jobs: readonly Task[]) {
    this.stretches = stretchesOf(jobs).map((stretch) => ({ left: stretch.reverse(), workers: 0 }));
  }

  /** One worker's jobs. It takes a stretch of its own while there is one, and then helps where most is left. */
  *hand(): Generator<Task, void, void> {
    for (;;) {
      const open = this.stretches.filter(({ left }) => left.length > 0);
      if (open.length === 0) return;
      const stretch =
        open.find(({ workers }) => workers === 0) ??
        open.reduce((a, b) => (eventsOf(b.left) / b.workers > eventsOf(a.left) / a.workers ? b : a));
      stretch.workers++;
      for (let job; (job = stretch.left.pop());) yield job;
    }
  }
}
