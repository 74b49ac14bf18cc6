import type { ReplayResult } from '../../analysis/replay/replay.js';
import type { Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { COUNTER_LABELS } from './counter-labels.js';

/** `readOnlyCommits` as `read only commits`. */
function inWords(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** The policy's counters that are not 0. */
export function counterTables({ counters, policy }: ReplayResult): Table[] {
  // A user's policy may give a built-in counter's name another meaning.
  const isBuiltIn = policy.digest === undefined;
  const rows = Object.entries(counters)
    .filter(([, value]) => value !== 0)
    .map(([key, value]) => ({
      label: isBuiltIn && Object.hasOwn(COUNTER_LABELS, key) ? COUNTER_LABELS[key] : inWords(key),
      value: formatNumber(value, key.endsWith('Share') ? 'share' : 'count'),
      key,
    }));
  const columns: Table['columns'] = [
    { key: 'label', title: 'counter' },
    { key: 'value', kind: 'count' },
    { key: 'key', title: 'name in JSON' },
  ];
  return rows.length > 0 ? [{ title: `Counters of ${policy.name}`, columns, rows }] : [];
}
