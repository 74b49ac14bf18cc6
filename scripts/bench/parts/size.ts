import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Table } from '../../../dist/report/format/table.js';
import { InputError } from '../../../dist/support/errors.js';
import type { Trace } from '../../../dist/trace/events.js';
import type { Context } from '../context.js';
import { meanRow, tableOf } from '../measure.js';

export const summary = 'bytes an event on disk, names and manifest included';
export const quick = true;

function bytesOf({ name, path }: Trace): number {
  if (!path || !statSync(path).isDirectory())
    throw new InputError(`${name} is not a stored trace. Import it to measure its size.`);
  return readdirSync(path).reduce((sum, file) => sum + statSync(join(path, file)).size, 0);
}

export async function run(context: Context): Promise<Table> {
  const rows = (await context.traces()).map((trace) => ({
    trace: trace.name,
    events: trace.counts.events.toLocaleString('en-US'),
    bytes: bytesOf(trace).toLocaleString('en-US'),
    'bytes an event': bytesOf(trace) / trace.counts.events,
  }));
  return tableOf([...rows, meanRow(rows, { trace: 'geometric mean' })]);
}
