// What people may try to import, and how each becomes something that can be.
import { InputError } from '../../support/errors.js';

/** Enough for the mark of a tar archive. */
export const MAGIC_BYTES = 512;

const piped = (tool: string): string =>
  `compressed with ${tool}. Pipe \`${tool} -dc\` into \`trace import -\``;
const PROGRAM =
  'an executable or object file, not a trace. Build the program with `trace cc`, and run `trace record -- PROGRAM`';
const REWRITE = 'Read it with pyarrow and write it again, which gives the current format, or save it as CSV';
export const LEGACY_ARROW = `Arrow in the format from before version 0.15. ${REWRITE}`;

/** By their first bytes, with a character for each. */
const KINDS: readonly (readonly [magic: string, what: string])[] = [
  ['PK\x03\x04', 'a zip archive or a workbook. Unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'a workbook. Save it as CSV'],
  ['PAR1', 'Parquet. Save it as Arrow (IPC) or CSV'],
  ['FEA1', `Feather version 1. ${REWRITE}`],
  ['\x28\xb5\x2f\xfd', piped('zstd')],
  ['\xfd7zXZ', piped('xz')],
  ['\x04\x22\x4d\x18', piped('lz4')],
  ['7z\xbc\xaf\x27\x1c', 'a 7-Zip archive. Unpack it with `7z x`'],
  ['\x7fELF', PROGRAM],
  ['\xcf\xfa\xed\xfe', PROGRAM],
  ['\xca\xfe\xba\xbe', PROGRAM],
];

const DRMEMTRACE_LINE = /<-+record#-+>|\d <marker: |\b(ifetch|read|write) +\d+ byte\(s\) @ 0x/;
const DRMEMTRACE =
  "a listing of drmemtrace's view tool. This imports its reads and writes:\n" +
  `  awk '/ (read|write) .* by PC /{sub(/.*T/,"",$(NF-8)); print $(NF-8),$(NF-7),$(NF-6),$(NF-3),$NF}' FILE |\n` +
  '    trace import - --columns thread,op,size,address,pc';

/** Before 0.15 a message had no continuation mark: it starts with its length, then the offset of its root table. */
export function isLegacyArrow(prefix: Buffer): boolean {
  if (prefix.length < 8) return false;
  const [length, root] = [prefix.readInt32LE(0), prefix.readInt32LE(4)];
  return length > root && length % 4 === 0 && root >= 4 && root <= 32 && root % 4 === 0;
}

function kindOf(head: Buffer): string | undefined {
  const text = head.toString('latin1', 0, MAGIC_BYTES);
  if (/^ustar( {2})?\0/.test(text.slice(257))) {
    return 'a tar archive. Unpack it with `tar -xf`, and import the files in it';
  }
  if (/^BZh[1-9](1AY&SY|.rE8P)/.test(text)) return piped('bzip2');
  if (text.startsWith('MZ') && text.includes('\0')) return PROGRAM;
  const known = KINDS.find(([magic]) => text.startsWith(magic))?.[1];
  return known ?? (isLegacyArrow(head) ? LEGACY_ARROW : undefined);
}

export function refuseUnreadBytes(file: string, head: Buffer): void {
  const kind = kindOf(head);
  if (kind !== undefined) throw new InputError(`${file}: it is ${kind}.`);
}

/** For a text in which no table was found. */
export function refuseUnreadText(file: string, lines: readonly string[]): void {
  if (lines.some((line) => line.includes('\0'))) {
    throw new InputError(`${file}: it is binary, but not Arrow. Have its tracer print it as text or CSV.`);
  }
  if (lines.some((line) => DRMEMTRACE_LINE.test(line))) throw new InputError(`${file}: it is ${DRMEMTRACE}`);
}
