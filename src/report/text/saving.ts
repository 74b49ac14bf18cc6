import type { Effect } from '../../analysis/advice/saving.js';
import { PARTS, partsOf } from '../../analysis/common/parts.js';
import { listInWords } from '../../support/words.js';
import { formatNumber } from '../format/text.js';
import { BUCKET_TITLES } from './replay.js';

/** The replays that a change is held against. */
interface Before {
  readonly runs: number;
  readonly aborts: number;
}

/** A share that rounds to 0.0%. */
const NEXT_TO_NOTHING = 0.0005;

const count = (value: number): string => formatNumber(value, 'count');
const percent = (share: number): string => (100 * share).toFixed(1);

/** What grew, in a change that loses. Threads that idle or wait at a barrier or for a signal only follow the slower ones. */
function whyLost({ growth, aborts }: Effect, before: Before): string {
  const grown = partsOf(growth);
  const buckets = PARTS.filter((name) => name !== 'idle' && name !== 'barrier' && name !== 'signals')
    .map((name) => ({ name, cycles: grown[name] }))
    .sort((a, b) => b.cycles - a.cycles);
  const spent = buckets
    .filter(({ cycles }) => cycles > 0 && cycles >= buckets[0].cycles / 5)
    .slice(0, 2)
    .map(({ name, cycles }) => `${count(cycles)} more cycles ${BUCKET_TITLES[name]}`);
  if (spent.length === 0) return 'The threads take no more cycles in all, but the last of them ends later.';
  const counts: [more: number, one: string, many: string][] = [
    [growth.l1Misses, 'L1 miss', 'L1 misses'],
    [growth.lastLevelMisses, 'miss to memory', 'misses to memory'],
    [growth.capacityAborts, 'overflow', 'overflows'],
    [aborts - before.aborts, 'abort', 'aborts'],
    [growth.fallbacks, 'transaction under the lock', 'transactions under the lock'],
  ];
  const events = counts.flatMap(([more, one, many]) =>
    more >= 1 ? `${count(more)} more ${more === 1 ? one : many}` : [],
  );
  return `${events.length > 0 ? `With ${listInWords(events)}, the` : 'The'} threads spend ${listInWords(spent)}.`;
}

/** `ending` ends the sentence if there is a gain. */
export function savingInWords(subject: string, effect: Effect, before: Before, ending: string): string {
  const { runs } = before;
  const { mean, low, high } = effect.saving;
  if (low === 0 && high === 0) return `${subject} would save nothing.`;
  if (Math.max(-low, high) < NEXT_TO_NOTHING) return `${subject} would save next to nothing.`;
  if (runs > 1 && !effect.significant)
    return `${subject} shows no significant gain: ${percent(mean)}% (${percent(low)} to ${percent(high)}).`;
  const range = (from: number, to: number): string =>
    runs > 1 ? ` (${percent(from)} to ${percent(to)})` : '';
  if (mean < 0)
    return `${subject} would be a loss: ${percent(-mean)}% more cycles${range(-high, -low)}. ${whyLost(effect, before)}`;
  return `${subject} would save ${percent(mean)}%${range(low, high)}${ending}`;
}
