// Usage: npm run docs -- [--check] [FILE.md...]
// Fills the generated regions of Markdown files from the declarations in the code.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { parseArgs } from 'node:util';
import { InputError } from '../dist/support/errors.js';
import { commands } from './docs/commands.js';
import { example } from './docs/example.js';
import { machines } from './docs/machines.js';
import { commonOptions, options, policies } from './docs/policies.js';
import { fill, pagesIn, ROOT, type Kinds } from './docs/regions.js';
import { tutorial } from './docs/tutorial.js';
import { workloads } from './docs/workloads.js';
import { runMain } from './main.js';

const KINDS: Kinds = {
  commands,
  workloads,
  policies,
  options,
  'common-options': commonOptions,
  machines,
  example,
  tutorial,
};

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { check: { type: 'boolean' } },
    allowPositionals: true,
  });
  const files = positionals.length > 0 ? positionals : pagesIn(ROOT).map((file) => relative('.', file));
  const stale = [];
  for (const file of files) {
    if (!file.endsWith('.md') || !existsSync(file)) throw new InputError(`${file}: no such Markdown file.`);
    const text = readFileSync(file, 'utf8');
    const filled = await fill(file, text, KINDS);
    if (filled !== text) stale.push({ file, filled });
  }
  for (const { file, filled } of stale) {
    if (!values.check) writeFileSync(file, filled);
    console.error(values.check ? `${file} is out of date. Run \`npm run docs\`.` : `Updated ${file}.`);
  }
  if (values.check && stale.length > 0) process.exitCode = 1;
}

await runMain(main);
