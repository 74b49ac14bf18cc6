import { resolve } from 'node:path';
import { limitsFor } from '../engine/program/limits.js';
import { SecondCore, startEarly } from '../engine/program/second-core.js';
import { shapeOf } from '../engine/program/shape.js';
import { resolveMachine } from '../machine/settings.js';
import { locate } from '../trace/locate.js';
import { readManifest } from '../trace/manifest.js';

interface Flags {
  readonly machine?: string;
  readonly runs?: number;
  readonly jobs?: number;
  readonly live?: boolean;
}

/** Has a second core compile the trace of a single replay while this one loads the model. */
export async function giveHeadStart(reference: string | undefined, flags: Flags): Promise<void> {
  const { machine, runs = 1, jobs, live } = flags;
  if (live || runs > 1 || jobs === 1) return;
  try {
    const folder = resolve(locate(reference));
    const { digest, counts } = readManifest(folder);
    if (!SecondCore.isWorthStarting(counts.events)) return;
    startEarly({ folder, digest, shape: shapeOf(await resolveMachine(machine)), limits: limitsFor(runs) });
  } catch {
    // It is a file to import, or else the command reports what is wrong in its own time.
  }
}
