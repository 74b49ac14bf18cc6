// Usage: npm run docs -- [--check] [FILE.md...]
// Fills the generated regions of Markdown files from the declarations in the code.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { parseArgs } from 'node:util';
import { InputError } from '../dist/support/errors.js';
import { commands } from './docs/commands.mjs';
import { example } from './docs/example.mjs';
import { machines } from './docs/machines.mjs';
import { commonOptions, options, policies } from './docs/policies.mjs';
import { fill, pagesIn, ROOT } from './docs/regions.mjs';
import { tutorial } from './docs/tutorial.mjs';
import { workloads } from './docs/workloads.mjs';

const KINDS = {
  commands,
  workloads,
  policies,
  options,
  'common-options': commonOptions,
  machines,
  example,
  tutorial,
};

async function main() {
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

try {
  await main();
} catch (error) {
  const misused = error.code?.startsWith?.('ERR_PARSE_ARGS');
  if (!misused && !(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = misused ? 2 : 1;
}
