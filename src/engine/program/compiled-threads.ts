import type { Progress } from '../../support/progress.js';
import type { Trace } from '../../trace/events.js';
import { folderOf } from '../../trace/stored.js';
import { type CompiledThread, FirstPass } from './first-pass.js';
import type { ProgramLimits } from './limits.js';
import { SecondCore, secondCoreFor } from './second-core.js';
import type { L1Shape } from './shape.js';

/** The first pass, thread by thread, with a second core where that pays. */
export function* compiledThreads(
  trace: Trace,
  shape: L1Shape,
  limits: ProgramLimits,
  { isAlone, progress }: { readonly isAlone?: boolean; readonly progress?: Progress },
): Generator<CompiledThread, void, void> {
  const { digest, counts } = trace;
  const folder = folderOf(trace);
  const isHelped = folder !== undefined && !isAlone && SecondCore.isWorthStarting(counts.events);
  const second = isHelped ? secondCoreFor({ folder, digest, shape, limits }) : undefined;
  const pass = new FirstPass(trace, shape, limits);
  let done = 0;
  const advance = (events: number): void => progress?.(Math.min((done += events) / counts.events, 1));
  try {
    for (let thread = 0; thread < counts.threads; thread++) {
      const ready = second?.take(thread);
      if (ready) advance(ready.length);
      yield ready ?? pass.threadOf(thread, advance);
    }
  } finally {
    second?.stop();
  }
}
