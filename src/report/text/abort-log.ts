import type { AbortLogResult, AbortRow } from '../../analysis/attribution/abort-log.js';
import { caveatNotes } from './caveats.js';
import { toCsv } from '../format/csv.js';
import { headingOf } from './replay.js';
import type { Output } from '../format/table.js';
import { formatNumber } from '../format/text.js';

export const LOG_TYPES = {
  seed: 'integer',
  time: 'integer',
  victim: 'integer',
  killer: 'integer',
  victimTransaction: 'text',
  killerTransaction: 'text',
  cause: 'text',
  rootCause: 'text',
  address: 'text',
  symbol: 'text',
  killerSymbol: 'text',
  victimSite: 'text',
  killerSite: 'text',
  wastedCycles: 'integer',
  sharing: 'text',
  compound: 'boolean',
  set: 'integer',
  setLines: 'text',
} as const satisfies Record<Exclude<keyof AbortRow, 'lock'>, string>;

/** Turns batches of rows into a file's bytes. */
export interface LogEncoder {
  add(rows: readonly AbortRow[]): void;
  end(): void;
}

export function csvLog(write: (text: string) => void): LogEncoder {
  const columns = Object.keys(LOG_TYPES).map((key) => ({ key }));
  const header = toCsv({ columns, rows: [] });
  write(header);
  return {
    add: (rows) => write(toCsv({ columns, rows: rows.map((row) => ({ ...row })) }).slice(header.length)),
    end: () => {},
  };
}

export function describeAbortLog(result: AbortLogResult): Output {
  const { aborts, file, first, seed, runs } = result;
  const count = `${formatNumber(aborts, 'count')} ${aborts === 1 ? 'abort' : 'aborts'}`;
  const all = runs > 1 ? `${count} over seeds ${seed} to ${seed + runs - 1}` : count;
  const hint = first.length < aborts ? ' For all of them, give --out FILE or --format csv.' : '';
  const table = {
    title: first.length < aborts ? `The first ${first.length}` : undefined,
    columns: [
      ...(runs > 1 ? [{ key: 'seed' }] : []),
      { key: 'time', title: 'cycle' },
      { key: 'victim', title: 'aborted thread' },
      { key: 'killer', title: 'by thread' },
      { key: 'cause' },
      { key: 'data' },
      { key: 'wasted', title: 'wasted cycles' },
    ],
    rows: first.map((row) => ({
      seed: row.seed,
      time: row.time,
      victim: `${row.victim} ${row.victimTransaction}`,
      killer: `${row.killer} ${row.killerTransaction}`,
      cause: row.rootCause ? `${row.cause}, taken after ${row.rootCause}` : row.cause,
      data: row.symbol ?? row.address,
      wasted: row.wastedCycles,
    })),
  };
  return {
    data: result,
    blocks: [
      ...(runs > 1 ? [] : [headingOf(result)]),
      ...(first.length > 0 && file === null ? [table] : []),
      file === null ? `${all}.${hint}` : `Wrote ${all} to ${file}.`,
    ],
    csv: { columns: [{ key: 'file' }, { key: 'aborts' }], rows: [{ file, aborts }] },
    notes: caveatNotes(result),
  };
}
