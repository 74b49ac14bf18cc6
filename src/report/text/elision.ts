import type { Elision, LockAdvice } from '../../analysis/advice/elision.js';
import type { Obstacle } from '../../analysis/advice/lock-sections.js';
import type { Effect } from '../../analysis/advice/saving.js';
import { listInWords } from '../../support/words.js';
import type { Output, Table } from '../format/table.js';
import { counted, formatNumber } from '../format/text.js';
import { savingInWords } from './saving.js';

const OBSTACLES: Record<Obstacle, string> = {
  barrier: 'a barrier inside',
  overlap: 'another lock held across one end',
  exchange: 'a signal and then a wait inside',
  unreleased: 'no unlock',
};

const ALL = 'all locks at once';

const count = (value: number): string => formatNumber(value, 'count');

function nameOf({ symbol, address, site, locks }: LockAdvice): string {
  if (locks === 1) return symbol ?? `the lock at ${address}${site ? ` (${site})` : ''}`;
  return symbol ? `${symbol} (${count(locks)} locks)` : `the ${count(locks)} locks taken at ${site}`;
}

function obstaclesOf({ obstacles }: LockAdvice): string {
  return listInWords(
    Object.entries(obstacles).map(([kind, n]) => `${count(n)} with ${OBSTACLES[kind as Obstacle]}`),
  );
}

/** Where no thread waits for another, what is left to save is the cost of the lock itself, and no concurrency. */
function verdict(
  name: string,
  row: LockAdvice,
  effect: Effect,
  baseline: { aborts: number },
  runs: number,
): string {
  const flaw = row.serializable === false ? ', but under a policy whose history is not serializable' : '';
  if (row.contended || effect.saving.mean < 0)
    return savingInWords(`Eliding ${name}`, effect, { runs, aborts: baseline.aborts }, `${flaw}.`);
  const share = formatNumber(effect.saving.mean, 'share');
  const rest =
    effect.saving.mean >= 0.001
      ? ` The replay is ${share} shorter only because no lock's word is written.`
      : '';
  return `Eliding ${name} gains no concurrency: no thread ever waits there for another.${rest}`;
}

function sentence(name: string, row: LockAdvice, baseline: { aborts: number }, runs: number): string {
  const { effect, failure, sections, elidable, withSyscall } = row;
  if (failure !== undefined) return `Eliding ${name} has no result: ${failure}.`;
  if (!effect) return `No section of ${name} can be a transaction: ${obstaclesOf(row)}.`;
  const { fallbacks } = effect.growth;
  const kept = `Of the ${counted(sections, 'section')}, these cannot be transactions and keep the lock: ${obstaclesOf(row)}.`;
  const calls = withSyscall > 0 ? `; ${count(withSyscall)} with a system call` : '';
  const fell = `Of ${counted(elidable, 'elided section')}, ${count(fallbacks)} ended under the lock${calls}.`;
  return [
    verdict(name, row, effect, baseline, runs),
    ...(elidable < sections ? [kept] : []),
    ...(fallbacks > 0 && (withSyscall > 0 || fallbacks >= elidable / 2) ? [fell] : []),
  ].join(' ');
}

/** Each row with its name. */
function rowsOf({ locks, all }: Elision): (readonly [string, LockAdvice])[] {
  return [...locks.map((row) => [nameOf(row), row] as const), ...(all ? [[ALL, all] as const] : [])];
}

export function elisionBlocks(elision: Elision, runs: number): Output['blocks'] {
  const { baseline, untried, failure } = elision;
  if (!baseline) return [`No advice on eliding locks: with all of them taken, the replay fails: ${failure}.`];
  const rows = rowsOf(elision);
  const table: Table = {
    title: 'The replays, by the locks that are elided',
    columns: [
      { key: 'name', title: 'elided' },
      { key: 'sections', kind: 'count' },
      { key: 'waitCycles', title: 'cycles to get the locks', kind: 'count' },
      { key: 'cycles', kind: 'count' },
      { key: 'aborts', kind: 'count' },
    ],
    rows: [
      { name: 'none (the baseline)', cycles: baseline.cycles, aborts: baseline.aborts },
      ...rows.flatMap(([name, { effect, elidable, waitCycles }]) =>
        effect ? { name, sections: elidable, waitCycles, cycles: effect.cycles, aborts: effect.aborts } : [],
      ),
    ],
  };
  const origin = baseline.asRecorded ? 'as recorded' : 'although the recording elides some';
  const rest =
    `Not tried alone: ${count(untried.groups)} more, with ${count(untried.waitCycles)} cycles of waiting in all. ` +
    'Raise --top to try them.';
  return [
    `Lock elision. The baseline takes each of the program's own locks, ${origin}.`,
    [
      ...rows.map(([name, row]) => sentence(name, row, baseline, runs)),
      ...(untried.groups > 0 ? [rest] : []),
    ].join('\n'),
    ...(table.rows.length > 1
      ? [
          table,
          'The cycles to get the locks are those of all threads in the baseline.\nA lock that is taken inside an elided section is elided with it.',
        ]
      : []),
  ];
}

/** In the columns of the other advice, and some more. */
export function elisionRows(elision: Elision, runs: number): Table['rows'] {
  return rowsOf(elision).map(([, row]) => {
    const { symbol, address, site, sections, elidable, effect } = row;
    const isAll = row === elision.all;
    return {
      ...{ change: isAll ? 'elide-all' : 'elide', symbol, address, site, sections, elidable },
      ...{ upperBound: false, contended: row.contended, lostCycles: row.waitCycles },
      ...{ cyclesBefore: elision.baseline?.cycles ?? null, abortsBefore: elision.baseline?.aborts ?? null },
      ...(effect && {
        ...{ cycles: effect.cycles, aborts: effect.aborts, saving: effect.saving.mean },
        ...{ significant: effect.significant, moreL1Misses: effect.growth.l1Misses },
        ...(runs > 1 && { savingLow: effect.saving.low, savingHigh: effect.saving.high }),
      }),
    };
  });
}
