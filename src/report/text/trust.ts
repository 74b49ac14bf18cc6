// Written by `npm run validate`. Do not edit.

/** By policy: how far its numbers can be trusted. */
export const TRUST: Readonly<Record<string, string>> = {
  lock: 'Direction only. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 23).',
  logtm:
    'Mixed. Published effects: 7 of 11 in the main direction, 0 in every clause and in size (rows 1, 2, 3, 4, 7, 8, 9, 11, 12, 13, 25).',
  overlaytm:
    'Mixed. Published effects: 4 of 6 in the main direction, 2 in every clause and in size (rows 19, 20, 21, 22, 27, 28).',
  'requester-wins':
    'Mixed. Published effects: 8 of 8 in the main direction, 3 in every clause and in size (rows 13, 16, 17, 18, 19, 20, 28, 30).',
  'si-tm':
    'Direction only. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 19).',
  tcc: 'Mixed. Published effects: 2 of 2 in the main direction, 1 in every clause and in size (rows 12, 28).',
  compound:
    'Mixed. Published effects: 1 of 2 in the main direction, 0 in every clause and in size (rows 2, 3).',
  'conflict-predict':
    'Not confirmed. Published effects: 0 of 2 in the main direction, 0 in every clause and in size (rows 4, 5).',
  'fine-grain':
    'Not confirmed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 8).',
  'herlihy-moss':
    'Direction only. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 23).',
  'logtm-bcast': "Tested on its paper's examples only, and against no published result.",
  'logtm-se':
    'Mixed. Published effects: 2 of 3 in the main direction, 1 in every clause and in size (rows 4, 6, 10).',
  priority:
    'Direction and rough size. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 6).',
  puno: 'Not confirmed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 14).',
  'store-predictor':
    'Mixed. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 3).',
  'strict-deadlock':
    'Mixed. Published effects: 2 of 2 in the main direction, 0 in every clause and in size (rows 7, 25).',
  timestamp:
    'Mixed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 14). 5 of 8 published abort rates hold.',
  'last-touch':
    'Not confirmed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 11).',
  'phase-aware':
    'Mixed. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 10).',
  'spec-forward':
    'Mixed. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 9).',
  adaptive: 'Mixed. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 12).',
  bulk: "Tested on its paper's examples only, and against no published result.",
  eazyhtm:
    'Mixed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 15). 6 of 9 published abort rates hold.',
  'ideal-lazy': "Tested on its paper's examples only, and against no published result.",
  'scalable-tcc':
    'Not confirmed. Published effects: 0 of 1 in the main direction, 0 in every clause and in size (row 15).',
  'fastm-abort': "Tested on its paper's examples only, and against no published result.",
  'forgive-tm':
    'Mixed. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 18).',
  pleasetm:
    'Direction only. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 16).',
  'power-tm':
    'Direction and rough size. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 30).',
  'pre-abort':
    'Direction only. Published effects: 1 of 1 in the main direction, 0 in every clause and in size (row 17).',
  tsx: 'Direction and rough size. Published effects: 1 of 1 in the main direction, 1 in every clause and in size (row 29).',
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
