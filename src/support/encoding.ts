// How the bytes of a user's file become text. Each reader says which encodings it takes.
export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const MARKS: readonly (readonly [mark: string, encoding: Encoding])[] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/** What the byte-order mark says, if there is one. */
export function markedEncoding(head: Buffer): Encoding | undefined {
  return MARKS.find(([mark]) => head.toString('latin1', 0, mark.length) === mark)?.[1];
}

/** Without a mark, UTF-16 shows in the zero halves of a sample that is mostly ASCII. */
export function unmarkedUtf16(sample: Buffer): Encoding | undefined {
  const zeros = [0, 0];
  sample.forEach((byte, i) => (zeros[i & 1] += Number(byte === 0)));
  if (Math.abs(zeros[0] - zeros[1]) <= sample.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** A whole file's text without its mark, or undefined if the bytes are not in that encoding. */
export function decodeText(bytes: Buffer, encoding: Encoding): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}
