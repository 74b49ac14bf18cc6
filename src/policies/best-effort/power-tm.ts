import { integer } from '../../support/options.js';
import { type Attempt, definePolicy } from '../custom/api.js';
import { policyFrom } from '../custom/policy-from.js';
import type { Policy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

interface State {
  /** The attempt that has the token. */
  power: Attempt | undefined;
  /** By thread: its transaction's conflict aborts, and whether only the lock can help it now. */
  readonly conflicts: number[];
  readonly needsLock: boolean[];
  readonly counts: { powerAttempts: number; powerAborts: number };
}

function wantsToken({ thread }: Attempt, state: State, after: number): boolean {
  return !state.needsLock[thread] && state.conflicts[thread] >= after;
}

const definition = definePolicy({
  name: 'power-tm',
  summary: 'One transaction at a time takes a token instead of the lock, and wins its conflicts.',
  extends: 'requester-wins',
  options: { 'power-after': integer(1, 'Conflict aborts before a transaction takes the token') },
  setup: ({ threads }): State => ({
    power: undefined,
    conflicts: new Array<number>(threads).fill(0),
    needsLock: new Array<boolean>(threads).fill(false),
    counts: { powerAttempts: 0, powerAborts: 0 },
  }),
  mayBegin: (attempt, state, options) => !state.power || !wantsToken(attempt, state, options['power-after']),
  takesLock: ({ thread }, state) => state.needsLock[thread],
  onBegin(attempt, state, options) {
    if (!attempt.abortable || !wantsToken(attempt, state, options['power-after'])) return;
    state.power = attempt;
    state.counts.powerAttempts++;
  },
  resolve(conflict, { power }) {
    const { requester, holders } = conflict;
    if (power && requester.abortable && holders.includes(power)) conflict.abortRequester(power);
    else for (const holder of holders) conflict.abortHolder(holder);
  },
  onAbort(attempt, state) {
    const { thread, lastAbort } = attempt;
    const hadToken = state.power === attempt;
    if (hadToken) {
      state.power = undefined;
      state.counts.powerAborts++;
    }
    if (lastAbort?.cause === 'fallback-lock') return;
    if (hadToken || lastAbort?.cause === 'capacity' || lastAbort?.cause === 'syscall')
      state.needsLock[thread] = true;
    else state.conflicts[thread]++;
  },
  onCommit(attempt, state) {
    if (state.power === attempt) state.power = undefined;
    state.conflicts[attempt.thread] = 0;
    state.needsLock[attempt.thread] = false;
  },
  counters: ({ counts }) => counts,
});

const policy = policyFrom(definition, requesterWins, {
  description:
    'A transaction that has aborted takes the one token, and retries as a power transaction. An ordinary ' +
    'transaction that conflicts with it aborts, and the others go on running. The lock is left for capacity, ' +
    'system calls, and a power transaction that a plain access aborts.',
  paper: 'Dice, Herlihy and Kogan, "Improving Parallelism in Hardware Transactional Memory"',
});

/** Its `takesLock` always answers, so the options of the base's fallback would do nothing. */
export const powerTm: Policy = { ...policy, fixed: [...policy.fixed, 'retries', 'fallback'] };
