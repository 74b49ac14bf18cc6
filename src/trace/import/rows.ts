/** Takes a table as text, whatever file it came from. */
export interface RowSink {
  /** `row` is the number that the user's own tool would show. */
  header(names: readonly string[], row: number | undefined): void;
  row(cells: readonly string[], row: number): void;
}

/** A text of the user's, short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
