// Finds how a text table is laid out, from its first lines.
import { findOp } from './cells.js';
import { REQUIRED, candidates, isHeader, lacking } from './columns.js';
import { COMMENT_MARK } from './comments.js';
import { SPACES, roughFields } from './fields.js';

const DELIMITERS = [',', ';', '\t', '|', SPACES];

export interface Layout {
  readonly delimiter: string;
  /** How many lines come before the header, or before the first row if the columns are given. */
  readonly above: number;
}

/** The fields of a line that may be a header. */
export function namesIn(line: string, delimiter: string): string[] {
  return roughFields(delimiter === SPACES ? line.replace(COMMENT_MARK, '') : line, delimiter);
}

export function looksLikeEvent(cells: readonly string[]): boolean {
  return cells.some((cell) => findOp(cell) !== undefined) && cells.some((cell) => /\d/.test(cell));
}

/** The first line that names the most required columns, and the delimiter with which it does. */
export function findHeader(lines: readonly string[]): Layout & { readonly names: readonly string[] } {
  let best = { above: 0, delimiter: ',', names: [] as string[], score: 0 };
  for (const [above, line] of lines.entries()) {
    const comment = COMMENT_MARK.test(line);
    for (const delimiter of DELIMITERS) {
      const names = namesIn(line, delimiter);
      const named = REQUIRED.length - lacking(names).length;
      // A comment or a sentence may mention the columns too, so these lose a tie.
      const score = named && 4 * named + 2 * Number(delimiter !== SPACES) + Number(!comment);
      if (score > best.score && !hasRowsBetween(lines, best, above))
        best = { above, delimiter, names, score };
    }
  }
  return best;
}

/** Whether events follow a header before the line at `end`, which then cannot take its place. */
function hasRowsBetween(
  lines: readonly string[],
  { above, delimiter, names }: Layout & { readonly names: readonly string[] },
  end: number,
): boolean {
  const [op] = candidates('op', names);
  const isRow = (line: string): boolean => findOp(roughFields(line, delimiter)[op] ?? '') !== undefined;
  return isHeader(names) && lines.slice(above + 1, end).some(isRow);
}

/** The delimiter with which most lines fit the given columns, and the first line that does. */
export function findRows(lines: readonly string[], columns: readonly string[]): Layout {
  const [[op], [address]] = [candidates('op', columns), candidates('address', columns)];
  // Either sign is enough, so that a first row with a mistake in it does not pass for a title.
  const fits = (cells: string[]): boolean =>
    findOp(cells[op] ?? '') !== undefined || /^(0x[\da-f]+|[a-f]*\d[\da-f]*)$/i.test(cells[address] ?? '');
  const isRow = (line: string, delimiter: string): boolean =>
    !COMMENT_MARK.test(line) && fits(roughFields(line, delimiter));
  const ranked = DELIMITERS.map((delimiter) => {
    const parted = lines.filter(
      (line) => !COMMENT_MARK.test(line) && roughFields(line, delimiter).length > 1,
    );
    return { delimiter, parted: parted.length, rows: parted.filter((line) => isRow(line, delimiter)).length };
  });
  const [{ delimiter }] = ranked.sort((a, b) => b.rows - a.rows || b.parted - a.parted);
  const first = lines.findIndex((line) => isRow(line, delimiter));
  return { delimiter, above: Math.max(0, first) };
}
