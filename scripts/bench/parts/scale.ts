import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { record, type Trace } from '../../../dist/index.js';
import type { Table } from '../../../dist/report/format/table.js';
import { UsageError } from '../../../dist/support/errors.js';
import { csvChunks } from '../../../dist/trace/export.js';
import type { Context } from '../context.js';
import { MAIN, tableOf } from '../measure.js';
import type { Usage } from '../usage.js';

const STAGES = ['record', 'import', 'replay', 'check'];
const THREADS = 16;
const SAMPLE_OPERATIONS = 400;
const USAGE = new URL('../usage.js', import.meta.url).href;

export const summary =
  'time and peak memory as the bank workload grows (SCALE_MILLIONS=10,100 SCALE_STAGES=record,import,replay,check)';
export const quick = false;

function settings({ SCALE_MILLIONS = '10,100', SCALE_STAGES = STAGES.join() }: NodeJS.ProcessEnv): {
  sizes: number[];
  stages: string[];
} {
  const sizes = SCALE_MILLIONS.split(',').map((millions) => Number(millions) * 1e6);
  if (!sizes.every((size) => size > 0 && Number.isFinite(size)))
    throw new UsageError('SCALE_MILLIONS takes millions of events, such as 10,100.');
  const stages = SCALE_STAGES.split(',');
  if (!stages.every((stage) => STAGES.includes(stage)))
    throw new UsageError(`SCALE_STAGES takes some of ${STAGES.join()}.`);
  return { sizes, stages };
}

type Cost = Usage & { readonly seconds: number };

/** Runs the command as a process of its own. */
function measure(...args: string[]): Cost {
  const start = performance.now();
  const { status, signal, output } = spawnSync(process.execPath, ['--import', USAGE, MAIN, ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  if (status !== 0) throw new Error(`trace ${args.join(' ')} ended with ${status ?? signal}: ${output[2]}`);
  return { seconds: (performance.now() - start) / 1000, ...JSON.parse(String(output[3])) };
}

/** The sample's rows over and over, so that import needs no recording of full size. */
function writeTable(file: string, sample: Trace, repeats: number): void {
  const text = [...csvChunks(sample)].join('');
  const rows = Buffer.from(text.slice(text.indexOf('\n') + 1));
  writeFileSync(file, text);
  for (let i = 1; i < repeats; i++) appendFileSync(file, rows);
}

function eventsIn(folder: string): number {
  return JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8')).counts.events;
}

export async function run(context: Context): Promise<Table> {
  const { sizes, stages } = settings(process.env);
  const policies = await context.policies();
  const sample = await record('bank', { threads: THREADS, set: { operations: SAMPLE_OPERATIONS } });
  const results = new Map<string, (Cost & { events: number })[]>();
  function note(stage: string, folder: string, usage: Cost): void {
    const events = eventsIn(folder);
    results.set(stage, [...(results.get(stage) ?? []), { events, ...usage }]);
    console.error(`${stage}, ${events} events: ${JSON.stringify(usage)}`);
  }

  for (const size of sizes) {
    const repeats = size / sample.counts.events;
    if (stages.some((stage) => stage !== 'import')) {
      const folder = context.folder('bank');
      const usage = measure(
        'record',
        'bank',
        `--threads=${THREADS}`,
        `--set=operations=${Math.ceil(repeats * SAMPLE_OPERATIONS)}`,
        `--max-events=${Number.MAX_SAFE_INTEGER}`,
        `--out=${folder}`,
      );
      if (stages.includes('record')) note('record', folder, usage);
      const replay = (spec: string, ...flags: string[]): Cost =>
        measure('replay', folder, `--policy=${spec}`, '--runs=1', ...flags);
      if (stages.includes('replay'))
        for (const { spec } of policies) note(`replay ${spec}`, folder, replay(spec));
      const [{ spec }] = policies;
      if (stages.includes('check')) note(`replay ${spec} --check`, folder, replay(spec, '--check'));
    }
    if (stages.includes('import')) {
      const [file, folder] = [context.folder('bank.csv'), context.folder('bank')];
      writeTable(file, sample, Math.round(repeats));
      note('import', folder, measure('import', file, `--out=${folder}`));
      rmSync(file);
    }
  }

  return tableOf(
    [...results].flatMap(([stage, runs]) =>
      runs.map(({ events, seconds, cpuSeconds, peakBytes }, i) => ({
        stage,
        'M events': events / 1e6,
        seconds,
        'CPU seconds': cpuSeconds,
        'time ÷ first': i > 0 ? seconds / runs[0].seconds : undefined,
        'CPU ÷ first': i > 0 ? cpuSeconds / runs[0].cpuSeconds : undefined,
        'peak MB': peakBytes / 1e6,
      })),
    ),
  );
}
