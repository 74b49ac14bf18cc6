import { hasOddQuotes, type Bytes } from './bytes.js';

export const COMMENT_MARK = /^\s*(#+|\/\/)/;

/**
 * Empties the lines that start with a comment's mark and that `drop` agrees to, so rows keep their numbers. With
 * `multiline`, a line inside quotes is part of a cell. csv-parse's own option would not let a line be looked at first.
 */
export async function* withoutComments(
  text: Bytes,
  multiline: boolean,
  drop: (line: string) => boolean,
): Bytes {
  let inQuotes = false;
  for await (const chunk of text) {
    if (!chunk.includes('#') && !chunk.includes('//')) {
      if (multiline && hasOddQuotes(chunk)) inQuotes = !inQuotes;
      yield chunk;
      continue;
    }
    const kept = chunk.toString().replace(/[^\r\n]+/g, (line) => {
      if (!inQuotes && COMMENT_MARK.test(line) && drop(line)) return ' ';
      if (multiline && line.split('"').length % 2 === 0) inQuotes = !inQuotes;
      return line;
    });
    yield Buffer.from(kept);
  }
}
