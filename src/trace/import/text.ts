import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { markedEncoding, unmarkedUtf16 } from '../../support/encoding.js';
import { InputError, UsageError } from '../../support/errors.js';
import { CR, LF, peek, startsWith, type Bytes } from './bytes.js';
import { MAX_ROW_BYTES, quoted, type ImportOptions, type RowSink } from './rows.js';

/** The reader of the rows knows which one it is. */
export class RowTooLong extends Error {}

function decoderOf(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new UsageError(
      `${quoted(encoding)} is not a known encoding. Some are utf-8, windows-1251, macintosh, shift_jis and gbk.`,
    );
  }
}

async function* decoded(bytes: Bytes, decoder: TextDecoder): Bytes {
  for await (const chunk of bytes) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** Chunks that end where a line does, and so split no character. */
async function* wholeLines(bytes: Bytes, rows: RowSink, salvage = false): Bytes {
  let rest: Buffer[] = [];
  let length = 0;
  for await (const chunk of bytes) {
    const end = Math.max(chunk.lastIndexOf(LF), chunk.lastIndexOf(CR)) + 1;
    if (end > 0) {
      if (length + chunk.findIndex((byte) => byte === LF || byte === CR) > MAX_ROW_BYTES)
        throw new RowTooLong();
      yield Buffer.concat([...rest, chunk.subarray(0, end)]);
      [rest, length] = [[], 0];
    }
    rest.push(chunk.subarray(end));
    length += chunk.length - end;
    if (length > MAX_ROW_BYTES) throw new RowTooLong();
  }
  if (length === 0) return;
  const last = Buffer.concat(rest);
  if (salvage) rows.warn(`dropped the last line, ${quoted(last.toString())}, which has no line end.`);
  else yield last;
}

/** The words of a chunk that are not ASCII. */
function foreignWords(chunk: Buffer): Buffer[] {
  const words = chunk.toString('latin1').match(/\w{0,12}[\x80-\xff]+[\w.:]{0,12}/g) ?? [];
  return words.map((word) => Buffer.from(word, 'latin1'));
}

/** Text is UTF-8 if any word is, and a stray byte in it is then damage. Else it is in the commonest code page. */
async function* utf8OrWestern(file: string, lines: Bytes, rows: RowSink): Bytes {
  // Without `stream`, some versions of Node decode windows-1252 as Latin-1.
  const western = (bytes: Buffer): string => decoderOf('windows-1252').decode(bytes, { stream: true });
  const advice = 'name the code page with `trace import --encoding`.';
  let utf8 = false;
  let firstWestern: string | undefined;
  for await (const chunk of lines) {
    const words: Buffer[] = utf8 || isAscii(chunk) ? [] : foreignWords(chunk);
    const valid = words.find((word) => isUtf8(word));
    if (valid && firstWestern !== undefined) {
      throw new InputError(
        `${file}: ${quoted(valid.toString())} is UTF-8, but ${firstWestern} before it is not. Mend that, or ${advice}`,
      );
    }
    if (valid) utf8 = true;
    if (valid || words.length === 0) {
      yield chunk;
      continue;
    }
    if (firstWestern === undefined) {
      firstWestern = quoted(western(words[0]));
      rows.note(
        `it is not UTF-8, and was read as windows-1252, which gives ${firstWestern}. If that is wrong, ${advice}`,
      );
    }
    yield Buffer.from(western(chunk));
  }
}

/** A text file as UTF-8 with no byte-order mark, in chunks of whole lines. */
export async function textLines(
  file: string,
  source: Bytes,
  rows: RowSink,
  options: ImportOptions,
): Promise<Bytes> {
  const given = options.encoding === undefined ? undefined : decoderOf(options.encoding);
  const [head, bytes] = await peek(source, 256);
  if (startsWith(head, '\xff\xfe\0\0') || startsWith(head, '\0\0\xfe\xff')) {
    throw new InputError(`${file}: it is in UTF-32. Save it as UTF-8.`);
  }
  const encoding = markedEncoding(head) ?? given?.encoding ?? unmarkedUtf16(head.subarray(0, 256));
  if (encoding !== undefined) return wholeLines(decoded(bytes, decoderOf(encoding)), rows, options.salvage);
  return utf8OrWestern(file, wholeLines(bytes, rows, options.salvage), rows);
}
