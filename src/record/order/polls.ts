import { claimHeap } from '../../support/heap-limit.js';
import { READ, READ_EXCLUSIVE, WORK, WRITE } from '../../trace/events.js';
import { boundsSection } from './sections.js';
import type { Listener, RunEvent } from './tape.js';

/** The most reads that one round of a waiting loop is taken to have. */
const MAX_LOOKS = 8;
/** Read-only transactions are often real work, so it takes this many vain ones in a row to show a wait. */
const VAIN_SECTIONS = 3;
const STRETCH_BYTES = 64;

/** Events of one thread, by their times, that only wait. */
interface Stretch {
  readonly from: number;
  readonly to: number;
  /** The instructions of the loop's last round. */
  readonly pause: number;
}

/** A read that its thread may repeat. */
class Look {
  address = 0;
  site = 0;
  /** The times of the first and the latest read that found the present value. */
  first = 0;
  latest = 0;
  /** The thread's totals at the latest. */
  reads = 0;
  gaps = 0;
  /** Repeats that found no change, and how many of the last of them had no other read between. */
  vain = 0;
  vainAlone = 0;
  isStale = false;
}

/** What a thread has read since it last did anything else. */
class Loop {
  readonly looks = Array.from({ length: MAX_LOOKS }, () => new Look());
  count = 0;
  /** Of the loops that did turn out to wait. */
  readonly stretches: Stretch[] = [];
  private reads = 0;
  private gaps = 0;
  private sectionBound = 0;
  private suspected: Stretch[] = [];
  /** The look whose change seems to have ended the loop, unless it is repeated. */
  private exit: Look | undefined = undefined;

  constructor(private readonly waitingSites: Map<number, Set<number>>) {}

  step(event: RunEvent): void {
    const { op } = event;
    this.gaps += event.gap;
    if (op === READ || op === READ_EXCLUSIVE) this.read(event);
    else if (boundsSection(op)) this.sectionBound = event.time;
    else if (op !== WORK && !event.changesNothing) this.end();
  }

  end(): void {
    if (this.exit !== undefined) {
      const { vain, site, address } = this.exit;
      if (vain > 0)
        this.waitingSites.set(site, (this.waitingSites.get(site) ?? new Set<number>()).add(address));
      for (const stretch of this.suspected) this.stretches.push(stretch);
      this.exit = undefined;
    }
    if (this.suspected.length > 0) this.suspected = [];
    this.count = 0;
  }

  private read({ address, site, time }: RunEvent): void {
    const { looks } = this;
    let at = 0;
    while (at < this.count && (looks[at].address !== address || looks[at].site !== site)) at++;
    if (at === MAX_LOOKS) {
      this.end();
      at = 0;
    }
    const look = looks[at];
    if (at < this.count) this.repeat(look, time);
    else {
      this.count++;
      look.address = address;
      look.site = site;
      look.first = time;
      look.vain = look.vainAlone = 0;
    }
    look.isStale = false;
    look.latest = time;
    look.reads = ++this.reads;
    look.gaps = this.gaps;
  }

  private repeat(look: Look, time: number): void {
    if (this.exit === look) this.exit = undefined;
    if (!look.isStale) {
      look.vain++;
      look.vainAlone = look.reads === this.reads ? look.vainAlone + 1 : 0;
      return;
    }
    if (this.sectionBound < look.first) {
      this.exit = look;
      claimHeap(STRETCH_BYTES);
      if (look.latest > look.first)
        this.suspected.push({ from: look.first, to: look.latest, pause: this.gaps - look.gaps });
    } else if (look.vainAlone >= VAIN_SECTIONS) this.exit = look;
    look.first = time;
  }
}

/** Finds the loops that only read, until another thread changes what they read. */
export class Polls implements Listener {
  /** The sites of the reads that ended such loops, with their addresses. */
  readonly waitingSites = new Map<number, Set<number>>();
  private readonly loops: Loop[] = [];
  private running: Loop | undefined = undefined;
  /** What the loops of the other threads have read. */
  private readonly watched = new Map<number, { watchers: number; written: number }>();

  step(event: RunEvent): void {
    const loop = (this.loops[event.thread] ??= new Loop(this.waitingSites));
    if (loop !== this.running) this.switchTo(loop);
    if (event.op === WRITE && this.watched.size > 0 && !event.changesNothing) {
      const watch = this.watched.get(event.address);
      if (watch !== undefined) watch.written = event.time;
    }
    loop.step(event);
  }

  end(): void {
    this.loops.forEach((loop) => {
      loop.end();
      loop.stretches.sort((a, b) => a.from - b.from);
    });
  }

  /** Passes on all but the polls. */
  without(next: Listener): Listener {
    const stretches = this.loops.map((loop) => loop.stretches);
    if (stretches.every((list) => list.length === 0)) return next;
    const reached = stretches.map(() => 0);
    return {
      step(event: RunEvent): void {
        const { thread, time, gap } = event;
        const list = stretches[thread];
        while (reached[thread] < list.length && list[reached[thread]].to < time) reached[thread]++;
        const stretch = list.at(reached[thread]);
        if (stretch !== undefined && time >= stretch.from) {
          // The gap before the loop is work, and so is one that is too long for its pause.
          if (gap <= (time === stretch.from ? 0 : 2 * stretch.pause)) return;
          event.op = WORK;
        }
        next.step(event);
      },
    };
  }

  private switchTo(loop: Loop): void {
    const { running, watched } = this;
    for (let i = 0; running !== undefined && i < running.count; i++) {
      const { address } = running.looks[i];
      const watch = watched.get(address);
      if (watch !== undefined) watch.watchers++;
      else watched.set(address, { watchers: 1, written: 0 });
    }
    for (let i = 0; i < loop.count; i++) {
      const look = loop.looks[i];
      const watch = watched.get(look.address);
      if (watch === undefined) continue;
      look.isStale ||= watch.written > look.latest;
      if (--watch.watchers === 0) watched.delete(look.address);
    }
    this.running = loop;
  }
}
