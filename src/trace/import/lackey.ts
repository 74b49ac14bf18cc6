import type { Bytes } from './bytes.js';
import { COMMENT_MARK } from './comments.js';
import { BadRow, splitLines } from './fields.js';
import { SALVAGE_ADVICE, quoted, siteAt, type RowSink } from './rows.js';

const RECORD = /^([ILSM])\s+([\da-f]+),(\d+)$/i;
/** Valgrind's own messages start with the process id, and with `--time-stamp=yes` the time before it. */
export const VALGRIND_MESSAGE = /^(?:==|--|\*\*)(?:[\d:.]+ )?(\d+)(?:==|--|\*\*)/;
const SUPERBLOCK = /^SB [\da-f]+$/;
export const LACKEY_COMMAND = '`valgrind --tool=lackey --trace-mem=yes --log-file=FILE PROGRAM`';

export function isLackeyLine(line: string): boolean {
  return RECORD.test(line.trim());
}

/** Reads the text of Valgrind's Lackey: an `I` line for each instruction, then its accesses. Gives the number of its last line. */
export async function readLackey(text: Bytes, rows: RowSink): Promise<number> {
  const processes = new Set<string>();
  let pc: string | undefined;
  /** The instructions since the last one that had an access. */
  let instructions = 0;
  rows.header(['op', 'address', 'size', 'gap', 'site'], undefined);
  const last = await splitLines(text, 0, (padded, row) => {
    const line = padded.trim();
    const match = RECORD.exec(line);
    if (!match) {
      const process = VALGRIND_MESSAGE.exec(line)?.[1];
      if (process !== undefined) processes.add(process);
      if (process !== undefined || line === '' || COMMENT_MARK.test(line) || SUPERBLOCK.test(line)) return;
      throw new BadRow(
        row,
        `${quoted(line)} is not a line of Lackey's. ${LACKEY_COMMAND} keeps the program's own output apart. ` +
          `If the file was cut short here, ${SALVAGE_ADVICE}`,
      );
    }
    const [, op, address, size] = match;
    if (op.toUpperCase() === 'I') {
      pc = address;
      instructions++;
      return;
    }
    // The latest instruction is the access itself, and no part of its gap.
    const gap = String(Math.max(0, instructions - 1));
    rows.row([op, `0x${address}`, size, gap, pc === undefined ? '' : siteAt(pc)], row);
    instructions = 0;
  });
  if (instructions > 0) rows.row(['work', '', '', String(instructions), ''], last);
  rows.warn(
    "read it as the text of Valgrind's Lackey, which marks no transactions and does not tell threads apart.",
  );
  if (processes.size > 1) {
    rows.warn(`it mixes ${processes.size} processes, whose accesses were read as those of one.`);
  }
  return last;
}
