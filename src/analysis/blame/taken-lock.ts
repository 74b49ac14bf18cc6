import { type Clash, FALLBACK_LOCK } from '../../engine/abort.js';
import type { Actor } from '../../engine/party.js';
import { LOCK_LINE } from '../../engine/program/line-table.js';
import type { ProgramLock } from '../../engine/program/order-table.js';
import { CONTROL } from '../../engine/program/segment.js';
import { BEGIN, LOCK, LOCK_SHARED } from '../../trace/events.js';

const isOp = ({ segment }: Actor, event: number, op: number): boolean =>
  event >= 0 && segment.isMarked(event, CONTROL) && segment.keyOf(event) === op;

function locksOf(actor: Actor): ProgramLock[] {
  let begin = actor.end;
  while (begin >= 0 && !isOp(actor, begin, BEGIN)) begin--;
  return actor.segment.claims.get(begin)?.locks.map(({ lock }) => lock) ?? [];
}

/** The program's lock whose taking aborted the victim, if one did. The abort has only its line, which others may share. */
export function takenLock({
  cause,
  line,
  victim,
  killer,
}: Clash & { readonly cause?: string }): ProgramLock | undefined {
  if (cause !== FALLBACK_LOCK || line === LOCK_LINE) return undefined;
  const elided = locksOf(victim.actor).filter((lock) => lock.line === line);
  if (elided.length < 2) return elided.at(0);
  const { actor } = killer;
  const last = actor.end - 1;
  const taken = [LOCK, LOCK_SHARED].some((op) => isOp(actor, last, op))
    ? elided.find(({ id }) => id === actor.segment.symbolOf(last))
    : undefined;
  return taken ?? locksOf(actor).find((lock) => elided.includes(lock)) ?? elided[0];
}
