import { setsOf } from '../../machine/cache.js';
import type { MachineConfig } from '../../machine/config.js';

/** All of a machine that a compiled trace depends on. */
export interface L1Shape {
  readonly lineSize: number;
  readonly sets: number;
}

export function shapeOf({ l1, lineSize }: MachineConfig): L1Shape {
  return { lineSize, sets: setsOf(l1, lineSize) };
}
