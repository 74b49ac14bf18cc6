// Written by `npm run validate`. Do not edit.

/** By policy: how far its numbers can be trusted. */
export const TRUST: Readonly<Record<string, string>> = {
  lock: 'Direction only. Of 1 published effect (row 23), 1 in the right direction and 1 in full.',
  logtm:
    'Mixed. Of 12 published effects (rows 1, 2, 3, 4, 7, 8, 9, 11, 12, 13, 25, 26), 8 in the right direction and 0 in full.',
  overlaytm:
    'Mixed. Of 6 published effects (rows 19, 20, 21, 22, 27, 28), 4 in the right direction and 2 in full.',
  'requester-wins':
    'Mixed. Of 8 published effects (rows 13, 16, 17, 18, 19, 20, 28, 30), 7 in the right direction and 2 in full.',
  'si-tm': 'Direction only. Of 1 published effect (row 19), 1 in the right direction and 0 in full.',
  tcc: 'Mixed. Of 2 published effects (rows 12, 28), 2 in the right direction and 1 in full.',
  compound: 'Mixed. Of 2 published effects (rows 2, 3), 1 in the right direction and 0 in full.',
  'conflict-predict':
    'Not confirmed. Of 2 published effects (rows 4, 5), 0 in the right direction and 0 in full.',
  'fine-grain': 'Mixed. Of 1 published effect (row 8), 1 in the right direction and 0 in full.',
  'herlihy-moss': 'Direction only. Of 1 published effect (row 23), 1 in the right direction and 1 in full.',
  'logtm-bcast': "Tested on its paper's examples only, and against no published result.",
  'logtm-se': 'Mixed. Of 3 published effects (rows 4, 6, 10), 1 in the right direction and 0 in full.',
  priority: 'Not confirmed. Of 1 published effect (row 6), 0 in the right direction and 0 in full.',
  puno: 'Not confirmed. Of 1 published effect (row 14), 0 in the right direction and 0 in full.',
  'store-predictor': 'Mixed. Of 1 published effect (row 3), 1 in the right direction and 0 in full.',
  'strict-deadlock': 'Mixed. Of 2 published effects (rows 7, 25), 2 in the right direction and 0 in full.',
  timestamp:
    'Mixed. Of 1 published effect (row 14), 0 in the right direction and 0 in full. 7 of 8 published abort rates hold.',
  'last-touch': 'Direction only. Of 1 published effect (row 11), 1 in the right direction and 0 in full.',
  'phase-aware': 'Direction only. Of 1 published effect (row 10), 1 in the right direction and 0 in full.',
  'spec-forward': 'Mixed. Of 1 published effect (row 9), 1 in the right direction and 0 in full.',
  adaptive: 'Mixed. Of 1 published effect (row 12), 1 in the right direction and 0 in full.',
  bulk: "Tested on its paper's examples only, and against no published result.",
  eazyhtm:
    'Mixed. Of 1 published effect (row 15), 0 in the right direction and 0 in full. 6 of 9 published abort rates hold.',
  'ideal-lazy': "Tested on its paper's examples only, and against no published result.",
  'scalable-tcc': 'Not confirmed. Of 1 published effect (row 15), 0 in the right direction and 0 in full.',
  'fastm-abort': "Tested on its paper's examples only, and against no published result.",
  'forgive-tm': 'Mixed. Of 1 published effect (row 18), 1 in the right direction and 0 in full.',
  pleasetm: 'Not confirmed. Of 1 published effect (row 16), 0 in the right direction and 0 in full.',
  'power-tm':
    'Direction and rough size. Of 1 published effect (row 30), 1 in the right direction and 1 in full.',
  'pre-abort': 'Direction only. Of 1 published effect (row 17), 1 in the right direction and 0 in full.',
  tsx: 'Direction and rough size. Of 1 published effect (row 29), 1 in the right direction and 1 in full.',
  asf: "Tested on its paper's examples only, and against no published result.",
  'bluegene-q': "Tested on its paper's examples only, and against no published result.",
  ltm: "Tested on its paper's examples only, and against no published result.",
  omniorder: "Tested on its paper's examples only, and against no published result.",
  power8: "Tested on its paper's examples only, and against no published result.",
  rock: "Tested on its paper's examples only, and against no published result.",
  sle: "Tested on its paper's examples only, and against no published result.",
  tokentm: "Tested on its paper's examples only, and against no published result.",
  utm: "Tested on its paper's examples only, and against no published result.",
  vtm: "Tested on its paper's examples only, and against no published result.",
  zec12: "Tested on its paper's examples only, and against no published result.",
};
