import type { Table } from '../../../dist/report/format/table.js';
import type { Context } from '../context.js';
import { interleave, MAIN, node, tableOf } from '../measure.js';

export const summary = 'start-up time, against bare Node';
export const quick = true;

export async function run({ rounds }: Context): Promise<Table> {
  const [bare, help] = await interleave([() => node('-e', ''), () => node(MAIN, '--help')], 2 * rounds);
  return tableOf([
    { command: "node -e ''", ms: bare * 1000, '÷ Node': 1 },
    { command: 'trace --help', ms: help * 1000, '÷ Node': help / bare },
  ]);
}
