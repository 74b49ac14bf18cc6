import { emptyList } from '../support/empty-list.js';
import type { Cpu } from './cpu.js';

interface Group {
  readonly condition: () => boolean;
  readonly cores: Cpu[];
}

/** The cores that wait for a condition. Those that share one function cost one test between them. */
export class Waiters {
  private readonly groups = emptyList<Group>();

  add(cpu: Cpu, condition: () => boolean): void {
    const group = this.groups.find((each) => each.condition === condition);
    if (group) group.cores.push(cpu);
    else this.groups.push({ condition, cores: [cpu] });
  }

  remove(cpu: Cpu, condition: () => boolean): void {
    const place = this.groups.findIndex((each) => each.condition === condition);
    const { cores } = this.groups[place];
    cores.splice(cores.indexOf(cpu), 1);
    if (cores.length === 0) this.groups.splice(place, 1);
  }

  /** Hands over those whose condition holds. */
  wake(alarm: { wake(cpu: Cpu): void }): void {
    const { groups } = this;
    let kept = 0;
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      if (group.condition()) for (const cpu of group.cores) alarm.wake(cpu);
      else groups[kept++] = group;
    }
    if (kept < groups.length) groups.length = kept;
  }
}
