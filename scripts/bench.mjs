// Each file in bench/parts/ is a part. It exports `summary`, `quick` (whether it runs by default) and
// `run(context)`, which returns a table.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { resolvePolicy } from '../dist/policies/resolve.js';
import { toMarkdown } from '../dist/report/format/markdown.js';
import { InputError, UsageError } from '../dist/support/errors.js';
import { suggest } from '../dist/support/suggest.js';
import { Context } from './bench/context.mjs';

const FLAGS = {
  part: { type: 'string', multiple: true, default: [] },
  policy: { type: 'string', multiple: true, default: [] },
  rounds: { type: 'string', default: '5' },
  help: { type: 'boolean' },
};

const folder = new URL('./bench/parts/', import.meta.url);
const parts = new Map();
for (const file of readdirSync(folder).filter((name) => name.endsWith('.mjs'))) {
  parts.set(file.slice(0, -'.mjs'.length), await import(new URL(file, folder)));
}

function usage() {
  return [
    'Usage: npm run bench -- [--part PART]... [--policy POLICY]... [--rounds N] [TRACE...]',
    'Without a trace, it records the built-in workloads. A time is the median of the rounds (5).',
    '',
    'Parts (* runs by default):',
    ...[...parts].map(([name, { quick, summary }]) => `  ${quick ? '*' : ' '} ${name.padEnd(9)} ${summary}`),
  ].join('\n');
}

async function main() {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  if (values.help) return console.log(usage());
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new UsageError('--rounds takes a whole number from 1.');
  for (const name of values.part) {
    if (!parts.has(name))
      throw new UsageError(`There is no part "${name}". ${suggest(name, [...parts.keys()])}`);
  }
  const chosen =
    values.part.length > 0 ? values.part : [...parts.keys()].filter((name) => parts.get(name).quick);
  const policies = await Promise.all(values.policy.map((spec) => resolvePolicy(spec)));
  const context = new Context(positionals, policies, Number(values.rounds));
  if (positionals.length > 0) await context.traces();

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, rounds: ${context.rounds}\n`);
  const { format } = await import('prettier');
  for (const name of chosen) {
    const { summary, run } = parts.get(name);
    const table = { title: `${name}: ${summary}`, ...(await run(context)) };
    console.log(await format(toMarkdown([table]), { parser: 'markdown' }));
  }
}

try {
  await main();
} catch (error) {
  const misused = error instanceof UsageError || error.code?.startsWith?.('ERR_PARSE_ARGS');
  if (!misused && !(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = misused ? 2 : 1;
}
