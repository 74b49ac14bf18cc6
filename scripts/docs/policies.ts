import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { loadFamilies } from '../../dist/policies/catalog.js';
import { common } from '../../dist/policies/common.js';
import { openOptionsOf, type Policy } from '../../dist/policies/define.js';
import type { Option } from '../../dist/support/options.js';
import { listInWords } from '../../dist/support/words.js';
import { anchorOf, code, optionList, prose, setting } from './markdown.js';
import { linesOf, pagesIn, ROOT, START, type Region } from './regions.js';

const FAMILIES = await loadFamilies();

const FOLDER = join(ROOT, 'docs', 'model', 'policies');
const COMMON = { page: join(ROOT, 'docs', 'reference', 'policies.md'), anchor: 'common-options' };

interface Entry {
  readonly page: string;
  readonly anchor: string;
}

type NamedOption = [name: string, option: Option];

/** A policy's entry is the heading that is its name, or else the heading above its `options` region. */
function findEntries(): Map<string, Entry> {
  const headed: [string, Entry][] = [];
  const marked: [string, Entry][] = [];
  for (const page of existsSync(FOLDER) ? pagesIn(FOLDER) : []) {
    let anchor = '';
    for (const { prose: line } of linesOf(readFileSync(page, 'utf8'))) {
      const heading = /^#+ (.*)/.exec(line)?.[1];
      if (heading) anchor = anchorOf(heading);
      if (heading) headed.push([heading.replaceAll('`', ''), { page, anchor }]);
      const [, kind, name] = START.exec(line) ?? [];
      if (kind === 'options') marked.push([name, { page, anchor }]);
    }
  }
  return new Map([...marked, ...headed]);
}

const entries = findEntries();

function link(text: string, entry: Entry | undefined, from: string): string {
  if (!entry) return text;
  const path = relative(from, entry.page) && relative(dirname(from), entry.page).replaceAll(sep, '/');
  return `[${text}](${path}#${entry.anchor})`;
}

/** Lists rather than tables, so that a new policy changes one line. */
export function policies({ file }: Region): string[] {
  const item = ({ name, summary }: Policy): string =>
    `- ${link(code(name), entries.get(name), file)}: ${prose(summary)}`;
  return FAMILIES.flatMap((family) => [`## ${family.title}`, family.policies.map(item).join('\n')]);
}

export function commonOptions(): string[] {
  return optionList(Object.entries(common.options));
}

export function options({ name = '', file }: Region): string[] {
  const policy = FAMILIES.flatMap((family) => family.policies).find((known) => known.name === name);
  if (!policy) throw new Error(`There is no policy "${name}".`);
  const { parent } = policy;
  // An inherited option is a copy, which shares its parser with the original.
  const isOwn = ([key, option]: NamedOption): boolean => parent?.options[key]?.parse !== option.parse;
  const own = optionList(Object.entries(openOptionsOf(policy)).filter(isOwn));
  if (!parent) return own.length > 0 ? own : ['It has no options.'];

  const inherited = Object.entries(policy.options).filter(
    (entry) => !isOwn(entry) && !parent.fixed.includes(entry[0]),
  );
  const open = inherited.filter(([key]) => !policy.fixed.includes(key));
  const fixed = inherited.filter(([key]) => policy.fixed.includes(key));
  const changed = open.filter(([key, option]) => option.default !== parent.options[key].default);
  const source =
    parent === common
      ? link('the common options', COMMON, file)
      : `the options of ${link(code(parent.name), entries.get(parent.name), file)}`;
  const defaults = changed.length > 0 ? ` Changed defaults: ${changed.map(setting).join(', ')}.` : '';
  return [...own, inheritance(source, open, fixed) + defaults];
}

/** Names whichever are fewer: the options that it takes from `source`, or those that it does not. */
function inheritance(source: string, open: NamedOption[], fixed: NamedOption[]): string {
  const names = (options: NamedOption[]): string => listInWords(options.map(([key]) => code(key)));
  if (open.length === 0) return `It takes none of ${source}.`;
  if (open.length < fixed.length) return `Of ${source}, it takes only ${names(open)}.`;
  return `It takes ${source}${fixed.length > 0 ? `, except ${names(fixed)}` : ''}.`;
}
