import type { Observer } from './observer.js';

/** `asOf` of a read that gets the newest committed bytes. */
export const NEWEST = Infinity;

/**
 * What a replay did to shared data, in global time order: all that the checker is shown. An access lies
 * within one line, named by a dense id. Lines that only one thread uses, or that none writes, are left out.
 *
 * Each `commit` and each `plainWrite` is a publication. They are numbered from 1, in the order of the calls.
 */
export interface History {
  /** Joins the observers, if the trace has waits or locks. */
  readonly order?: Observer;
  /**
   * An attempt starts. Other threads' reads get its writes at once if they are `inPlace`, and
   * otherwise from its commit on. `site` names the static transaction.
   */
  begin(thread: number, site: number, inPlace: boolean): void;
  /**
   * Bytes that the attempt wrote itself come from there. With `asOf` = n, the others come from the
   * newest publication numbered n or less; a correct protocol serves nothing that was already
   * overwritten when the attempt began.
   */
  read(thread: number, line: number, offset: number, size: number, asOf: number): void;
  write(thread: number, line: number, offset: number, size: number): void;
  /** The policy honoured an early release: the reads of these bytes so far bind the attempt no longer. */
  release(thread: number, line: number, offset: number, size: number): void;
  commit(thread: number): void;
  /** The attempt's writes are gone: at once if buffered, and once rolled back if in place. */
  abort(thread: number): void;
  /** A transaction of one access. The thread may have an attempt open, which is suspended. */
  plainRead(thread: number, line: number, offset: number, size: number): void;
  plainWrite(thread: number, line: number, offset: number, size: number): void;
}
