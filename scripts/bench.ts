import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { resolvePolicy } from '../dist/policies/resolve.js';
import { toMarkdown } from '../dist/report/format/markdown.js';
import type { Table } from '../dist/report/format/table.js';
import { UsageError } from '../dist/support/errors.js';
import { suggest } from '../dist/support/suggest.js';
import { Context } from './bench/context.js';
import { runMain } from './main.js';

/** What each file in bench/parts/ exports. */
interface Part {
  readonly summary: string;
  /** Whether it runs by default. */
  readonly quick: boolean;
  run(context: Context): Promise<Table>;
}

const FLAGS = {
  part: { type: 'string', multiple: true, default: [] },
  policy: { type: 'string', multiple: true, default: [] },
  rounds: { type: 'string', default: '5' },
  help: { type: 'boolean' },
} satisfies ParseArgsConfig['options'];

const folder = new URL('./bench/parts/', import.meta.url);
const parts = new Map<string, Part>();
for (const file of readdirSync(folder).filter((name) => name.endsWith('.js'))) {
  parts.set(file.slice(0, -'.js'.length), await import(new URL(file, folder).href));
}

function usage(): string {
  return [
    'Usage: npm run bench -- [--part PART]... [--policy POLICY]... [--rounds N] [TRACE...]',
    'Without a trace, it records the built-in workloads. A time is the median of the rounds (5).',
    '',
    'Parts (* runs by default):',
    ...[...parts].map(([name, { quick, summary }]) => `  ${quick ? '*' : ' '} ${name.padEnd(9)} ${summary}`),
  ].join('\n');
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  if (values.help) return console.log(usage());
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new UsageError('--rounds takes a whole number from 1.');
  const quick = [...parts].filter(([, part]) => part.quick).map(([name]) => name);
  const chosen = (values.part.length > 0 ? values.part : quick).map((name) => {
    const part = parts.get(name);
    if (!part) throw new UsageError(`There is no part "${name}". ${suggest(name, [...parts.keys()])}`);
    return { name, ...part };
  });
  const policies = await Promise.all(values.policy.map((spec) => resolvePolicy(spec)));
  const context = new Context(positionals, policies, Number(values.rounds));
  if (positionals.length > 0) await context.traces();

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, rounds: ${context.rounds}\n`);
  const { format } = await import('prettier');
  for (const { name, summary, run } of chosen) {
    const table = { title: `${name}: ${summary}`, ...(await run(context)) };
    console.log(await format(toMarkdown([table]), { parser: 'markdown' }));
  }
}

await runMain(main);
