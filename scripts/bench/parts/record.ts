import { record, type Trace } from '../../../dist/index.js';
import { workloadNames } from '../../../dist/record/load.js';
import type { Table } from '../../../dist/report/format/table.js';
import type { Context } from '../context.js';
import { interleave, meanRow, tableOf } from '../measure.js';

export const summary =
  'events a second of the built-in workloads at 16 threads, in a warm process, loading included (RECORD_WORKLOADS=vacation,bank picks some)';
export const quick = true;

export async function run(context: Context): Promise<Table> {
  const rows = [];
  for (const workload of process.env.RECORD_WORKLOADS?.split(',') ?? workloadNames()) {
    const inMemory = (): Promise<Trace> => record(workload, { threads: 16 });
    const toDisk = (): Promise<Trace> => record(workload, { threads: 16, out: context.folder(workload) });
    const { events } = (await toDisk()).counts;
    const [disk, memory] = await interleave([toDisk, inMemory], context.rounds, { warm: false });
    rows.push({
      workload,
      events: events.toLocaleString('en-US'),
      'to disk M/s': events / disk / 1e6,
      'in memory M/s': events / memory / 1e6,
    });
  }
  return tableOf([...rows, meanRow(rows, { workload: 'geometric mean' })]);
}
