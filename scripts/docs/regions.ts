import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { InputError, UsageError } from '../../dist/support/errors.js';
import { suggest } from '../../dist/support/suggest.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const START = /^<!-- generated: (\S+)(?: (\S+))? -->$/;
const END = '<!-- end generated -->';
const NOT_PAGES = ['node_modules', 'dist', 'traces', 'reports'];

export interface Region {
  readonly name?: string;
  readonly file: string;
}

/** For each kind of region, what makes its blocks of Markdown. */
export type Kinds = Record<string, (region: Region) => string[] | Promise<string[]>>;

/** The Markdown files under a folder. */
export function pagesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && !NOT_PAGES.includes(name))
    .flatMap((entry) => (entry.isDirectory() ? pagesIn(join(folder, entry.name)) : join(folder, entry.name)))
    .filter((file) => file.endsWith('.md'))
    .sort();
}

/** Each line, with `prose`: the same trimmed, or empty inside a code block. */
export function linesOf(text: string): { line: string; prose: string }[] {
  let fenced = false;
  return text.split('\n').map((line) => {
    if (line.startsWith('```')) fenced = !fenced;
    return { line, prose: fenced ? '' : line.trim() };
  });
}

/** The text with each region filled. */
export async function fill(file: string, text: string, kinds: Kinds): Promise<string> {
  const style = { ...(await resolveConfig(join(ROOT, 'README.md'))), parser: 'markdown' };
  const errorAt = (index: number, cause: string): InputError =>
    new InputError(`${file}:${index + 1}: ${cause}`);
  const kept = [];
  let open: { index: number; kind: string; name?: string } | undefined;
  for (const [index, { line, prose }] of linesOf(text).entries()) {
    const start = START.exec(prose);
    if (start) {
      if (open) break;
      open = { index, kind: start[1], name: start[2] };
      kept.push(line);
    } else if (prose === END) {
      if (!open) throw errorAt(index, 'this ends a region that has not begun.');
      const { kind, name } = open;
      if (!Object.hasOwn(kinds, kind)) {
        throw errorAt(open.index, `there is no kind "${kind}". ${suggest(kind, Object.keys(kinds))}`);
      }
      try {
        kept.push('', await format((await kinds[kind]({ name, file })).join('\n\n'), style), line);
      } catch (error) {
        throw error instanceof UsageError ? errorAt(open.index, error.message) : error;
      }
      open = undefined;
    } else if (/^<!--\s*(end )?generated/.test(prose)) {
      throw errorAt(
        index,
        `a marker is "<!-- generated: KIND [NAME] -->" or "${END}", on a line of its own.`,
      );
    } else if (!open) {
      kept.push(line);
    }
  }
  if (open) throw errorAt(open.index, `this region has no "${END}".`);
  return kept.join('\n');
}
