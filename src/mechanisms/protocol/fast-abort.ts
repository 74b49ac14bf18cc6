import type { Part } from '../../engine/slots.js';
import { ABORT_CYCLES, type Versioning } from './versioning.js';

/**
 * Old data in a hardware buffer. An aborted attempt answers requests from it at once, so no one can see its
 * writes or has to wait while it copies the lines back.
 */
export const fastAbort: Part<Versioning> = (sim) => ({
  inPlace: false,
  rollBack: (core) => ABORT_CYCLES + core.linesWritten * sim.memory.hitLatency,
});
