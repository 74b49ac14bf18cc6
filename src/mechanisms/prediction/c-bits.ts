import { SHARED_WRITE } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Part, Prediction } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { LineMarks } from '../line-marks.js';
import type { PartialTracking } from '../tracking/exact.js';
import { WriteGuesses } from './write-guesses.js';

/** A C-bit marks a line that this core read and then wrote in one attempt. With the R bit, it refuses reads. */
export const cBits: Part<Prediction> = (sim) => {
  const { sets } = sim;
  const bits = new LineMarks(sim);
  const guesses = WriteGuesses.of(sim, 'c-bit');
  let cBitsSet = 0;
  let cBitsCleared = 0;
  return {
    promises: STEADY,
    // The write that follows a read need not be the line's first.
    watch: { speculative: SHARED_WRITE },
    guards(holder, request) {
      if (holder.irrevocable || !bits.has(holder, request.line)) return false;
      const tracking: PartialTracking = sim.mechanisms.tracking;
      return tracking.hasReadPart?.(holder, request) ?? true;
    },
    onAccess(access) {
      if (!access.speculative) return;
      const { core, line } = access;
      guesses?.note(access, bits.has(core, line));
      if (access.write && sets.hasRead(core, line) && bits.add(core, line)) cBitsSet++;
    },
    // The loser of a duel learns from the write that it was refused.
    onAbort(core, { victim: { request }, line }) {
      if (request === NONE || line === NONE || core.suspended || !core.segment.isWrite(request)) return;
      if (!sets.hasRead(core, line) || !bits.add(core, line)) return;
      cBitsSet++;
      sim.recheck.triesOn(line);
    },
    onCommit(core) {
      if (core.irrevocable) return;
      guesses?.score(core);
      for (let i = 0; i < core.touched; i++) {
        const line = core.touchedLine(i);
        if (!sets.hasWritten(core, line) && bits.remove(core, line)) cBitsCleared++;
      }
    },
    onEnd: (core) => guesses?.forget(core),
    onReplace: (core, line) => bits.sweep(core, line),
    counters: () => ({ cBitsSet, cBitsCleared, hardwareBits: bits.bits }),
  };
};
