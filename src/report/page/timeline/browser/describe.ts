import type { Awaited } from '../../../../analysis/measures/waits.js';
import type { TimelineConflict } from '../../../../analysis/timeline/timeline.js';
import {
  ATTEMPT,
  type BucketStyle,
  count,
  counted,
  FALLBACK,
  type Place,
  type Replay,
  SPAN,
  STALL,
  WAIT,
} from './records.js';

const SHARING = { true: 'true sharing', false: 'false sharing', alias: 'alias', none: '' };

function conflictLines(conflict: TimelineConflict, other: string): string[] {
  const { address, symbol, sharing, victimSite, killerSite } = conflict;
  const data = [symbol, address && `line ${address}`, SHARING[sharing]].filter(Boolean).join(', ');
  const sites = [victimSite && `at ${victimSite}`, other && killerSite && `${other} at ${killerSite}`];
  return [address ? `on ${data}` : '', sites.filter(Boolean).join('; ')].filter(Boolean);
}

function waitLines({ kind, address, symbol, site }: Awaited, blocker: number): string[] {
  const name = symbol ?? address;
  const at = site ? [`at ${site}`] : [];
  if (kind === 'signal') return [`Waiting for a signal on ${name}`, ...at, `which thread ${blocker} gives`];
  if (blocker < 0) return [`Taking the lock ${name}`, ...at, 'no other thread had it'];
  return [
    `Waiting for the lock ${name}`,
    ...at,
    `thread ${blocker} had it, or was next, when the wait began`,
  ];
}

/** What to say of a place: paragraphs, each a heading and its lines. */
export function describePlace(replay: Replay, place: Place, buckets: readonly BucketStyle[]): string[][] {
  const { thread, time, attempt } = place;
  const { spans, attempts, stalls, waits } = replay.threads[thread];
  const heading = `Thread ${thread}, cycle ${count(Math.floor(time))}`;
  if (time >= (replay.stoppedAt ?? Infinity)) return [[heading, 'not recorded']];
  const span = spans.at(time);
  if (span < 0 && attempt < 0) return [[heading, 'the replay has ended']];
  const paragraphs = [[heading]];
  if (span >= 0) {
    const { label } = buckets[spans.field(span, SPAN.bucket)];
    paragraphs[0].push(`${label} for ${counted(spans.to[span] - spans.from[span], 'cycle')}`);
  }
  const stall = stalls.at(time);
  if (stall >= 0) {
    const conflict = replay.conflicts[stalls.field(stall, STALL.conflict)];
    const title = `Stalled by thread ${stalls.field(stall, STALL.holder)} in ${conflict.killerTransaction}`;
    paragraphs.push([title, ...conflictLines(conflict, 'holder')]);
  }
  const wait = waits.at(time);
  if (wait >= 0)
    paragraphs.push(
      waitLines(replay.awaited[waits.field(wait, WAIT.awaited)], waits.field(wait, WAIT.blocker)),
    );
  if (attempt < 0) return paragraphs;

  const field = (name: keyof typeof ATTEMPT): number => attempts.field(attempt, ATTEMPT[name]);
  const outcome = field('conflict');
  const verb = outcome >= 0 ? 'aborted' : outcome === FALLBACK ? 'finished without speculation' : 'committed';
  paragraphs.push([
    `${replay.transactions[field('transaction')]}, try ${field('retries') + 1}`,
    `${verb} at cycle ${count(attempts.to[attempt])}, ${counted(attempts.to[attempt] - attempts.from[attempt], 'cycle')} in`,
  ]);
  if (outcome < 0) return paragraphs;

  const conflict = replay.conflicts[outcome];
  const alone = field('killer') === thread;
  return [
    ...paragraphs,
    [
      alone ? 'Aborted by itself' : `Killed by thread ${field('killer')} in ${conflict.killerTransaction}`,
      `cause: ${conflict.cause}${conflict.lock ? ` (${conflict.lock})` : ''}${conflict.rootCause ? `, taken after ${conflict.rootCause}` : ''}`,
      ...conflictLines(conflict, alone ? '' : 'killer'),
    ],
  ];
}
