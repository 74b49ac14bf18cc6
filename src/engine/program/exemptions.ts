import type { Trace } from '../../trace/events.js';
import { BESIDE_EXEMPT, EXEMPT } from './segment.js';

/** By `LineTable.keyOf`, a 1 for each byte of a line that conflicts with nothing. */
export type Exemptions = ReadonlyMap<number | string, Uint8Array>;

/** What is compiled: a trace, perhaps with the conflicts on some bytes taken away. */
export interface Source extends Trace {
  readonly exemptions?: Exemptions;
}

/** The mark of an access to the bytes [from, to) of a line, or 0. One that covers other bytes too still conflicts. */
export function exemptionMark(
  exemptions: Exemptions,
  line: number | string,
  from: number,
  to: number,
): number {
  const bytes = exemptions.get(line);
  if (bytes === undefined) return 0;
  return bytes.subarray(from, to).includes(0) ? BESIDE_EXEMPT : EXEMPT;
}
