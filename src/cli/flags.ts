// Declarations that several commands share. Spread one to vary it: `{ ...policyFlag, repeatable: true }`.
import { FORMATS } from '../report/format/table.js';
import { LIMITS } from '../trace/events.js';
import type { Arg, Flag, Flags } from './command.js';

export const traceArg = {
  help: "A trace's folder, its name in traces/, or a file to import. Without one, the newest in traces/",
} as const satisfies Arg;

export const formatFlag = {
  type: 'string',
  help: 'How to print the result',
  choices: FORMATS,
  default: 'table',
} as const satisfies Flag;

export const policyFlag = {
  type: 'string',
  help: 'A name from `trace policies`, with any options as name:key=value,key=value; names joined by +; or a policy file',
} as const satisfies Flag;

export const machineFlag = {
  type: 'string',
  help: 'A name from `trace machines`, or a JSON file',
  default: 'gems',
} as const satisfies Flag;

export const seedFlag = {
  type: 'integer',
  help: 'Seed of every random choice',
  default: 1,
  max: 2 ** 32 - 1,
} as const satisfies Flag;

export const runsFlag = {
  type: 'integer',
  help: 'How many seeds to run, starting at --seed. Several give means with 95% intervals',
  default: 1,
  min: 1,
  max: 10_000,
} as const satisfies Flag;

export const jobsFlag = {
  type: 'integer',
  help: 'How many worker threads to use. The result is the same for any number',
  defaultHelp: 'one for each core, if the work is long',
  min: 1,
  max: 1024,
} as const satisfies Flag;

/** What every command that replays takes. */
export const runFlags = { machine: machineFlag, seed: seedFlag, runs: runsFlag, jobs: jobsFlag } as const;

/** What the commands that can run a program live take. */
export const liveFlags = {
  live: {
    type: 'boolean',
    help: 'Instead of replaying TRACE, run a workload (or -- PROGRAM ARGS) on the simulated machine',
    takesProgram: true,
  },
  threads: {
    type: 'integer',
    help: "With --live: the workload's threads",
    defaultHelp: 'its own',
    min: 1,
    max: LIMITS.threads,
  },
  set: { type: 'string', help: "With --live: one of the workload's options, as key=value", repeatable: true },
  'elide-locks': { type: 'boolean', help: "With --live: run a program's lock sections as transactions" },
} as const satisfies Flags;
