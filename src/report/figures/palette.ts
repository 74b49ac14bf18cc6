import type { Part } from '../../analysis/common/parts.js';

/** After Okabe and Ito, with Tol's wine and indigo. Useful work is blue, lost time is warm, the program's own waits are green and indigo, and the rest is grey. */
export const BUCKET_COLOURS: Readonly<Record<Part, string>> = {
  nonTransactional: '#c4c8cc',
  good: '#0072b2',
  bad: '#d55e00',
  aborting: '#882255',
  committing: '#56b4e9',
  backoff: '#cc79a7',
  stall: '#e69f00',
  wait: '#f0e442',
  locks: '#009e73',
  signals: '#332288',
  barrier: '#666b70',
  idle: '#eef0f2',
};

export const BUCKET_LABELS: Readonly<Record<Part, string>> = {
  nonTransactional: 'non-transactional',
  good: 'good',
  bad: 'bad',
  aborting: 'aborting',
  committing: 'committing',
  backoff: 'backoff',
  stall: 'stall',
  wait: 'wait',
  locks: 'lock',
  signals: 'signal',
  barrier: 'barrier',
  idle: 'idle',
};

/** Okabe and Ito's eight, for policies and other categories. Beyond eight, vary shape or dash as well. */
export const SERIES_COLOURS: readonly string[] = [
  '#0072b2',
  '#e69f00',
  '#009e73',
  '#cc79a7',
  '#56b4e9',
  '#d55e00',
  '#000000',
  '#f0e442',
];
