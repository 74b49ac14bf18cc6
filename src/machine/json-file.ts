import { readFileSync, statSync } from 'node:fs';
import { decodeText, markedEncoding, unmarkedUtf16 } from '../support/encoding.js';
import { InputError, messageOf } from '../support/errors.js';

const MAX_BYTES = 1 << 20;

function readBytes(path: string): Buffer {
  let cause;
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) cause = 'this is a folder, not a JSON file';
    else if (stats.size > MAX_BYTES) cause = 'at over 1 MB, this is too large to be a file of settings';
    else return readFileSync(path);
  } catch (error) {
    cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such file' : messageOf(error);
  }
  throw new InputError(`${path}: ${cause}.`);
}

function decode(path: string, bytes: Buffer): string {
  // Only the first character of JSON is sure to be ASCII.
  const text = decodeText(bytes, markedEncoding(bytes) ?? unmarkedUtf16(bytes.subarray(0, 2)) ?? 'utf-8');
  if (text !== undefined && !text.includes('\0')) return text;
  throw new InputError(`${path}: this is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** JSON.parse keeps the last of two equal keys, which would drop a setting in silence. */
function refuseRepeatedKeys(path: string, text: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: quoted, 2: colon, index } of text.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const keys = open[open.length - 1];
      const key = JSON.parse(quoted) as string;
      if (keys.has(key))
        throw new InputError(`${path}, line ${lineAt(text, index)}: "${key}" is given twice.`);
      keys.add(key);
    }
  }
}

export function readJson(path: string): unknown {
  const text = decode(path, readBytes(path));
  if (text.trim() === '') throw new InputError(`${path}: the file is empty.`);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const [cause, offset] = messageOf(error).split(/(?: in JSON)? at position /);
    const place = offset ? `, line ${lineAt(text, parseInt(offset))}` : '';
    throw new InputError(`${path}${place}: bad JSON. ${cause.replace(/\s+/g, ' ')}.`);
  }
  refuseRepeatedKeys(path, text);
  return value;
}
