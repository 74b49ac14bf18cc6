import type { Policy } from './define.js';
import { lock } from './foundations/lock.js';
import { logtm } from './foundations/logtm.js';
import { overlaytm } from './foundations/overlaytm.js';
import { requesterWins } from './foundations/requester-wins.js';
import { siTm } from './foundations/si-tm.js';
import { tcc } from './foundations/tcc.js';

export interface Family {
  readonly title: string;
  readonly policies: readonly Policy[];
}

export const FAMILIES: readonly Family[] = [
  { title: 'Foundations', policies: [overlaytm, siTm, logtm, requesterWins, tcc, lock] },
];

export const POLICIES: readonly Policy[] = FAMILIES.flatMap((family) => family.policies);
