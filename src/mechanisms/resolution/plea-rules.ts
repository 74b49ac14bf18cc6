import type { Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';

export const PLEA_RULES = ['more-reads', 'responder', 'older', 'writer', 'more-aborts'] as const;
export type PleaRule = (typeof PLEA_RULES)[number];

/** Whether a requesting attempt gives way to one that holds the line. With equal work done it does not. */
export function givesWay(
  sim: Simulation,
  rule: PleaRule,
  requester: Core,
  holder: Core,
  line: number,
): boolean {
  switch (rule) {
    case 'responder':
      return true;
    case 'more-reads':
      return requester.linesRead < holder.linesRead;
    case 'older':
      return requester.progress < holder.progress;
    case 'writer':
      return sim.sets.hasWritten(holder, line);
    case 'more-aborts':
      return requester.retries < holder.retries;
  }
}
