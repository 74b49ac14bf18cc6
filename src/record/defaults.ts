/** Apart from the recorder, so that the command's help need not load it. */
export const DEFAULTS = {
  workload: 'bank',
  threads: 8,
  seed: 1,
  spinLimit: 10_000_000,
  stallSeconds: 60,
  maxEvents: 200_000_000,
} as const;
