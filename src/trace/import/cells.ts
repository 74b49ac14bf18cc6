import { InputError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { cellToName } from '../csv-text.js';
import { BEGIN, COMMIT, OP_NAMES, READ, READ_EXCLUSIVE, WRITE } from '../events.js';
import { ELIDE, ELIDE_SHARED, LOCK, LOCK_SHARED, SIGNAL, UNLOCK, WAIT } from '../events.js';
import { keyOf } from './columns.js';
import { quoted } from './rows.js';

/** A cell that cannot be read. The importer adds the file and the row. */
export class BadCell extends InputError {}

/** Not the op of an event: a row that stands for a read and then a write. */
export const MODIFY = -1;

const ZERO = 0x30;
/** A number holds any value of so many digits. */
const EXACT_DIGITS = 15;

const SYNONYMS: [op: number, words: string[]][] = [
  [READ, ['r', 'rd', 'l', 'ld', 'load']],
  [WRITE, ['w', 'wr', 's', 'st', 'store']],
  [MODIFY, ['m', 'modify']],
  [READ_EXCLUSIVE, ['readexclusive']],
  [BEGIN, ['start', 'xbegin', 'txbegin', 'tmbegin']],
  [COMMIT, ['end', 'xend', 'txend', 'tmend', 'txcommit', 'tmcommit', 'xrelease']],
  [SIGNAL, ['post', 'notify']],
  [WAIT, ['await']],
  [LOCK, ['mutexlock', 'spinlock', 'wrlock', 'writelock', 'lockexclusive']],
  [LOCK, ['pthreadmutexlock', 'pthreadspinlock', 'pthreadrwlockwrlock']],
  [LOCK_SHARED, ['lockshared', 'sharedlock', 'rdlock', 'readlock', 'pthreadrwlockrdlock']],
  [UNLOCK, ['mutexunlock', 'spinunlock', 'unlockshared', 'readunlock', 'writeunlock']],
  [UNLOCK, ['pthreadmutexunlock', 'pthreadspinunlock', 'pthreadrwlockunlock']],
  [ELIDE, ['xacquire']],
  [ELIDE_SHARED, ['elideshared']],
];
/** Words that would mislead as synonyms, with what to write in their place. */
const NEAR_MISSES: [words: RegExp, advice: string][] = [
  [/^(lock)?acq(uire)?$/, 'For a lock, write lock and unlock: release drops bytes from a read set.'],
  [
    /^(pthread|thread)?(sem(post|wait)|cond(signal|broadcast|wait)|broadcast|create|spawn|fork|join)$/,
    'Write signal and wait, with a token of its own for each hand-over as the address.',
  ],
];
const OPS = new Map<string, number>([
  ...OP_NAMES.map((name, code) => [name, code] as const),
  ...SYNONYMS.flatMap(([code, words]) => words.map((word) => [word, code] as const)),
]);

export function findOp(text: string): number | undefined {
  return OPS.get(text) ?? OPS.get(text.toLowerCase()) ?? OPS.get(keyOf(text));
}

export function parseOp(text: string): number {
  const op = findOp(text);
  if (op !== undefined) return op;
  const advice = NEAR_MISSES.find(([words]) => words.test(keyOf(text)))?.[1];
  throw new BadCell(`${quoted(text)} is not an op. ${advice ?? suggest(text.slice(0, 40), OP_NAMES)}`);
}

/** A whole number as `Number` and `BigInt` read it. */
export function wholeText(column: string, cell: string): string {
  if (/^\d+$/.test(cell)) return cell;
  const text = cell.trim();
  if (text === '') throw new BadCell(`the ${column} is empty.`);
  if (/^0x[0-9a-f]+$/i.test(text)) return text;
  if (/^[1-9]\d{0,2}[.,]000$/.test(text)) {
    throw new BadCell(
      `the ${column} ${quoted(text)} could be ${parseInt(text)} or ${parseInt(text)}000. ` +
        'Save it with no separator.',
    );
  }
  const digits = /^\+?(\d+)([.,]0+)?$/.exec(text)?.[1];
  if (digits !== undefined) return digits;
  // R writes 1e+05, and NumPy 8.000e+00. From a million up, a fraction with too few digits may have been rounded.
  const [, fraction = '', exponent] =
    /^\d(?:\.(\d+))?e\+?(\d)$/i.exec(text.replace(/(?<=e\+?)0(?=\d)/i, '')) ?? [];
  const exact = fraction === '' || Number(exponent) < 6 || fraction.length >= Number(exponent);
  if (exponent !== undefined && exact && Number.isInteger(Number(text))) return String(Number(text));
  throw new BadCell(`the ${column} is ${quoted(text)}, but must be a whole number that is not negative.`);
}

/** The value of a few decimal digits with nothing around them, as nearly every cell has, or else -1. */
function plainWhole(text: string): number {
  if (text.length === 0 || text.length > EXACT_DIGITS) return -1;
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = 10 * value + digit;
  }
  return value;
}

/** Gives nothing for a blank cell. */
export function parseWhole(column: string, text: string): number | undefined {
  const value = plainWhole(text);
  if (value >= 0) return value;
  return text.trim() === '' ? undefined : Number(wholeText(column, text));
}

export function parseName(column: string, text: string): string {
  if (text.includes('\ufffd')) {
    throw new BadCell(
      `the ${column} ${quoted(text)} has bytes that are not valid in the file's encoding. ` +
        'Save the file as UTF-8, or name its encoding with `trace import --encoding`.',
    );
  }
  return cellToName(text);
}
