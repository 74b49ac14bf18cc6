export type Bytes = AsyncIterable<Buffer>;

export const LF = 0x0a;
export const CR = 0x0d;
export const QUOTE = 0x22;

export function hasOddQuotes(bytes: Buffer): boolean {
  let odd = false;
  for (let at = bytes.indexOf(QUOTE); at >= 0; at = bytes.indexOf(QUOTE, at + 1)) odd = !odd;
  return odd;
}

/** The first `length` bytes or more, if there are so many, and the whole stream again. */
export async function peek(bytes: Bytes, length: number): Promise<[head: Buffer, all: Bytes]> {
  const iterator = bytes[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  for (let size = 0; size < length;) {
    const step = await iterator.next();
    if (step.done) break;
    chunks.push(step.value);
    size += step.value.length;
  }
  async function* all(): Bytes {
    yield* chunks;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [Buffer.concat(chunks), all()];
}

/** `magic` has a character for each byte. */
export function startsWith(head: Buffer, magic: string): boolean {
  return head.toString('latin1', 0, magic.length) === magic;
}

/** The text after its first `count` lines. Its chunks end where a line does. */
export async function* afterLines(text: Bytes, count: number): Bytes {
  let left = count;
  let afterReturn = false;
  for await (const chunk of text) {
    let at = 0;
    for (; at < chunk.length && (left > 0 || (afterReturn && chunk[at] === LF)); at++) {
      if (chunk[at] === CR || (chunk[at] === LF && !afterReturn)) left--;
      afterReturn = chunk[at] === CR;
    }
    if (at === chunk.length) continue;
    afterReturn = false;
    yield chunk.subarray(at);
  }
}
