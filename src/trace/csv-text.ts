// A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text, and import takes it off.
const NEEDS_GUARD = /^'*[=+\-@\t\r]/;
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

export function nameToCell(name: string): string {
  const text = NEEDS_GUARD.test(name) ? `'${name}` : name;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The name in a cell whose quotes the parser has removed. */
export function cellToName(cell: string): string {
  return cell.startsWith("'") && NEEDS_GUARD.test(cell) ? cell.slice(1) : cell;
}
