import type { Source } from '../../engine/program/exemptions.js';
import type { Program } from '../../engine/program/program.js';
import { ANY_ACCESS } from '../../engine/program/segment.js';
import { Names } from '../common/names.js';
import type { Target } from './relocation.js';
import { objectOf } from '../common/symbol-paths.js';

/**
 * The same events at the same addresses, with no conflicts on the target's bytes. Lines that cannot conflict,
 * because one thread uses them or none writes them, are left as they are.
 */
export function exemptedTrace(program: Program, target: Target): Source {
  const { trace, lines } = program;
  const names = new Names(program);
  const named = trace.symbols.map(
    (name) => target.symbol !== null && objectOf(target.symbol, name) !== undefined,
  );
  const exemptions = new Map<number | string, Uint8Array>();
  const exempt = (line: number, from: number, to: number): void => {
    if (!lines.isShared(line)) return;
    const key = lines.keyOf(line);
    exemptions.set(key, (exemptions.get(key) ?? new Uint8Array(lines.lineSize)).fill(1, from, to));
  };
  if (target.symbol === null) {
    for (let line = 0; line < lines.count; line++) {
      if (names.address(line) === target.address) exempt(line, 0, lines.lineSize);
    }
  } else {
    for (let thread = 0; thread < trace.counts.threads; thread++) {
      for (const segment of program.segments(thread)) {
        for (let event = 0; event < segment.length; event++) {
          if (!segment.isMarked(event, ANY_ACCESS) || !named[segment.symbolOf(event)]) continue;
          const from = segment.offsetOf(event);
          exempt(segment.lineOf(event), from, from + segment.sizeOf(event));
        }
      }
    }
  }
  const { name, counts, sites, symbols } = trace;
  return {
    ...{ name, counts, sites, symbols, exemptions },
    digest: `${trace.digest} exempt ${target.symbol ?? target.address} ${lines.lineSize}`,
    batches: (thread) => trace.batches(thread),
  };
}
