export type Bytes = AsyncIterable<Buffer>;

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
