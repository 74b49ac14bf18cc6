import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { anchorOf } from '../scripts/docs/markdown.js';
import { linesOf, pagesIn, ROOT } from '../scripts/docs/regions.js';
import { sandbox } from './helpers/cli.js';

const SCRIPT = fileURLToPath(new URL('../build/docs.js', import.meta.url));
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
  expect(text).toContain('- `commit-cycles=20` (0 to 1,000,000): ');
  expect(text).toContain('`granularity=word`');
  // si-tm fixes `release`, and only inherits `backoff`.
  expect(text).toMatch(/except .*`release`/);
  expect(text).not.toMatch(/stale|`release=|`backoff/);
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

const read = (file) => readFileSync(resolve(ROOT, file), 'utf8');
const proseOf = (page) => linesOf(read(page)).map(({ prose }) => prose);

function anchorsIn(page) {
  const anchors = proseOf(page)
    .flatMap((line) => /^#+ (.*)/.exec(line)?.[1] ?? [])
    .map((heading) => anchorOf(heading.replace(/\]\(.*?\)/g, '')));
  return anchors.map((anchor, i) => {
    const earlier = anchors.slice(0, i).filter((other) => other === anchor).length;
    return earlier ? `${anchor}-${earlier}` : anchor;
  });
}

function linksIn(page) {
  const text = proseOf(page)
    .join('\n')
    .replace(/`[^`\n]*`/g, '');
  return [...text.matchAll(/\]\(([^)\s]+)/g)]
    .map(([, link]) => link)
    .filter((link) => !/^[a-z]+:/.test(link));
}

function brokenLinksIn(page) {
  return linksIn(page).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
  });
}

test('relative links and their anchors resolve', () => {
  const page = sandbox().write(
    'page.md',
    '# `A` b\n# A b\n[1](#a-b) [2](page.md#a-b-1) [3](#c) [4](gone.md) `[5](code)`\n```\n# c\n```\n',
  );
  expect(brokenLinksIn(page)).toEqual(['#c', 'gone.md']);
  const broken = (file) => brokenLinksIn(file).map((link) => `${relative(ROOT, file)}: ${link}`);
  expect(pagesIn(ROOT).flatMap(broken)).toEqual([]);
});

test('the README or the list of policies links every page', () => {
  const linked = [
    ...linksIn('README.md'),
    ...linksIn('docs/reference/policies.md').map((link) => join('docs/reference', link)),
  ];
  const pages = pagesIn(join(ROOT, 'docs')).map((page) => relative(ROOT, page));
  expect(pages.filter((page) => !linked.some((link) => link.split('#')[0] === page))).toEqual([]);
});

test("the library's page lists exactly what is exported", () => {
  const exported = [...read('src/index.ts').matchAll(/^export (?:type )?\{(.*?)\}/gms)].flatMap(([, names]) =>
    names.match(/\w+/g),
  );
  const listed = read('docs/reference/library.md')
    .split('## Every export')[1]
    .match(/(?<=`)\w+(?=`)/g);
  expect(listed.sort()).toEqual(exported.sort());
});

// The first test runs the tutorial's code and commands, and so vouches for the output that is read here.
test("the tutorial's prose agrees with its output", () => {
  const output = (step) => read('docs/guides/first-run.md').split(`tutorial ${step} -->`)[1].split(END)[0];
  const figure = (step, pattern) => Number(pattern.exec(output(step))[1].replaceAll(',', ''));
  expect(figure('before', /([\d.]+)% of attempts/)).toBeGreaterThan(50);
  expect(figure('before', /backing off .* ([\d.]+)%/)).toBeGreaterThan(50);
  expect(output('rank')).toMatch(/─\nstats\[\*\]\.requests .*% false/);

  const promised = figure('advice', /Padding each stats\[\*\] would save ([\d.]+)%/);
  expect(Math.abs(100 * (1 - 1 / figure('diff', /over A: ([\d.]+)×/)) - promised)).toBeLessThan(2);
  expect(output('diff')).toMatch(/^stats\[\*\]\.requests +[\d,]+ +0 /m);
  expect(figure('diff', /^items\[\*\]\.stock +[\d,]+ +([\d,]+)/m)).toBeGreaterThan(0);
});

test('a tutorial whose change or command does not work fails the check', () => {
  const region = `<!-- generated: tutorial x -->\n${END}`;
  const check = (steps) => docs('--check', sandbox().write('page.md', steps + region)).stderr;
  expect(check('```ts\na\n```\n```diff\n-b\n+c\n```\n')).toContain('does not match once');
  expect(check('```sh\ntrace rekord\n```\n')).toContain('ended with 2');
});
