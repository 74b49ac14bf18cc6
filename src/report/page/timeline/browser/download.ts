import { TraceEvents } from '../../../files/trace-events.js';
import {
  ATTEMPT,
  type BucketStyle,
  FALLBACK,
  type Records,
  type Replay,
  SPAN,
  STALL,
  WAIT,
} from './records.js';

/** Saves what `trace timeline` would write, as far as the page holds it. */
export function saveTraceEvents(
  trace: string,
  shown: readonly { policy: string; replay: Replay }[],
  buckets: readonly BucketStyle[],
): void {
  const parts: string[] = [];
  const events = new TraceEvents((text) => parts.push(text));
  const stretch = ({ from, to }: Records, i: number): { from: number; to: number } => ({
    from: from[i],
    to: to[i],
  });
  for (const { policy, replay } of shown) {
    const { threads, transactions, conflicts, awaited, stoppedAt } = replay;
    events.replay(stoppedAt === null ? policy : `${policy} (only up to cycle ${stoppedAt})`, threads.length);
    threads.forEach(({ attempts, spans, stalls, waits }, thread) => {
      for (let i = 0; i < attempts.count; i++) {
        const outcome = attempts.field(i, ATTEMPT.conflict);
        events.attempt(thread, {
          ...stretch(attempts, i),
          transaction: transactions[attempts.field(i, ATTEMPT.transaction)],
          retries: attempts.field(i, ATTEMPT.retries),
          fallback: outcome === FALLBACK,
          abort:
            outcome < 0
              ? undefined
              : { winner: attempts.field(i, ATTEMPT.killer), conflict: conflicts[outcome] },
        });
      }
      for (let i = 0; i < spans.count; i++)
        events.span(thread, stretch(spans, i), buckets[spans.field(i, SPAN.bucket)].label);
      for (let i = 0; i < stalls.count; i++) {
        const conflict = conflicts[stalls.field(i, STALL.conflict)];
        events.stall(thread, stretch(stalls, i), { winner: stalls.field(i, STALL.holder), conflict });
      }
      for (let i = 0; i < waits.count; i++)
        events.wait(
          thread,
          stretch(waits, i),
          waits.field(i, WAIT.blocker),
          awaited[waits.field(i, WAIT.awaited)],
        );
    });
  }
  events.end({ trace });
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob(parts, { type: 'application/json' }));
  link.download = `${trace}-timeline.json`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
