import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { sandbox } from './helpers/cli.js';

const SCRIPT = fileURLToPath(new URL('../scripts/docs.mjs', import.meta.url));
const docs = (...args: string[]) => spawnSync(process.execPath, [SCRIPT, ...args], { encoding: 'utf8' });
const END = '<!-- end generated -->\n';

test('the generated parts of the docs agree with the code', () => {
  expect(docs('--check')).toMatchObject({ status: 0, stderr: '' });
});

test('a stale region fails the check, and is then filled in place', () => {
  const example = '```\n<!-- generated: example -->\n```\n';
  const page = sandbox().write(
    'page.md',
    `${example}<!-- generated: options si-tm -->\nstale\n${END}after\n`,
  );
  expect(docs('--check', page)).toMatchObject({ status: 1, stderr: expect.stringContaining('out of date') });
  expect(readFileSync(page, 'utf8')).toContain('stale');

  expect(docs(page).status).toBe(0);
  const text = readFileSync(page, 'utf8');
  expect(text.startsWith(example) && text.endsWith(`${END}after\n`)).toBe(true);
  expect(text).toMatch(/\| `commit-cycles` +\| `20` /);
  expect(text).toContain('`granularity=word`');
  // si-tm fixes `release`, and only inherits `backoff`.
  expect(text).not.toMatch(/stale|`release`|\| `backoff`/);
});

test('a region with no end is an error, and costs no text', () => {
  const text = `# Title\n<!-- generated: options tcc -->\nprose\n<!-- generated: options lock -->\n${END}`;
  const page = sandbox().write('page.md', text);
  expect(docs(page)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('page.md:2: this region has no'),
  });
  expect(readFileSync(page, 'utf8')).toBe(text);
});
