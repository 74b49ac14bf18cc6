import { describe, expect, it } from 'vitest';
import { Checker } from '../../../src/analysis/checker/checker.js';

const NEWEST = Infinity;

/** `b0` begins buffered, `i0` in place; r, w, x (release), R and W (plain) take a word `a`..`z`; `@n` is asOf. */
function run(script) {
  const checker = new Checker({ threads: 4, lines: 2, lineSize: 64 });
  for (const word of script.split(' ')) {
    const [, op, t, name, asOf] = /^(.)(\d)([a-z])?(?:@(\d+))?$/.exec(word)!;
    const address = name ? (name.charCodeAt(0) - 97) * 4 : 0;
    const method = {
      r: 'read',
      w: 'write',
      x: 'release',
      R: 'plainRead',
      W: 'plainWrite',
      c: 'commit',
      a: 'abort',
    }[op];
    if (method) checker[method](+t, address >> 6, address & 63, 4, asOf ? +asOf : NEWEST);
    else checker.begin(+t, 10 + +t, op === 'i');
    checker.prune();
  }
  return checker.verdict();
}

describe('known histories', () => {
  it.each([
    ['serial updates', 'b0 r0a w0a c0 b1 r1a w1a c1', undefined, true],
    ['lost update', 'b0 b1 r0a r1a w0a w1a c0 c1', 'cycle', false],
    ['write skew', 'b0 b1 r0a r1z w0z w1a c0 c1', 'cycle', true],
    ['read-only anomaly', 'b0 r0a r0b b1 r1b w1b c1 b2 r2a r2b c2 w0a c0', 'cycle', true],
    ['the same without its reader', 'b0 r0a r0b b1 r1b w1b c1 w0a c0', undefined, true],
    ['a cycle through a write older than any open attempt', 'b0 r0a W1a b2 r2b w0b c0 r2a c2', 'cycle', true],
    ['false sharing', 'i0 i1 r0a r1b w0a w1b c0 c1', undefined, true],
    ['a re-read that differs', 'b0 r0a W1a r0a c0', 'cycle', false],
    ['a re-read from the snapshot', 'b0 r0a@0 W1a r0a@0 c0', undefined, true],
    ['a released read', 'b0 r0a x0a W1a r0a c0', undefined, false],
    ['a release of other bytes', 'b0 r0a r0b x0b W1a w0a c0', 'cycle', false],
    ['an aborted attempt', 'b0 r0a W1a r0a w0a a0', undefined, true],
    ['a plain read of in-place data', 'i0 w0a R1a c0', 'dirty-read', false],
    ['a plain read beside buffered data', 'b0 w0a R1a c0', undefined, true],
    ['forwarding, committed in order', 'i0 i1 w0a r1a w1a c0 c1', undefined, false],
    ['forwarding, out of order', 'i0 i1 w0a r1a c1 c0', 'dirty-read', false],
    ['forwarding from an abort', 'i0 i1 w0a r1a a0 c1', 'aborted-read', false],
    ['forwarding of a value rewritten', 'i0 i1 w0a r1a w0a c0 c1', 'intermediate-read', false],
    ['in-place writes out of order', 'i0 i1 w0a w1a c1 c0', 'dirty-write', false],
    ['an undo over a surviving write', 'i0 i1 w0a w1a a0 c1', 'dirty-write', false],
    ['an undo of the later write', 'i0 i1 w0a w1a a1 c0', undefined, true],
    ['a plain write over in-place data', 'i0 w0a W1a a0', 'dirty-write', false],
    ['a stale snapshot', 'W1a b0 r0a@0 c0', 'stale-read', false],
    ['an old snapshot of unchanged bytes', 'W1b b0 r0a@0 c0', undefined, true],
    ["a suspended thread's own accesses", 'i0 r0a W0a r0a w0a R0a W0a c0', undefined, true],
    ['a conflict behind a suspended write', 'b0 r0a W0a W1a w0a c0', 'cycle', false],
  ])('%s', (_, script, kind, snapshotIsolation) => {
    const verdict = run(script);
    expect(verdict.violation?.kind).toBe(kind);
    expect(verdict).toMatchObject({ serializable: !kind, snapshotIsolation });
  });

  it('names the transactions and bytes of a cycle', () => {
    expect(run('b1 c1 b0 b1 r0a r1z w0z w1a c0 c1').violation!.steps).toEqual([
      { thread: 1, site: 11, transaction: 1, edge: 'read-write', line: 1, offset: 36 },
      { thread: 0, site: 10, transaction: 0, edge: 'read-write', line: 0, offset: 0 },
    ]);
  });

  it('reports an update lost to many others in two steps', () => {
    expect(run(`b0 r0a ${'b1 r1a w1a c1 '.repeat(50)}w0a c0`).violation!.steps).toHaveLength(2);
  });

  it('refuses calls that break the contract', () => {
    expect(() => run('b0 b0')).toThrow('while one is open');
    expect(() => run('r0a')).toThrow('no open attempt');
    expect(() => new Checker({ threads: 1, lines: 1, lineSize: 16 }).plainRead(0, 0, 12, 8)).toThrow(
      RangeError,
    );
  });
});

it('finds a conflict anywhere in a large footprint, attempt after attempt', () => {
  const checker = new Checker({ threads: 2, lines: 5000, lineSize: 256 });
  for (const end of ['abort', 'commit']) {
    checker.begin(0, 0, false);
    for (let line = 0; line < 5000; line++) checker.read(0, line, 0, 256, NEWEST);
    checker.plainWrite(1, 7, 255, 1);
    checker.write(0, 7, 248, 8);
    expect(checker.verdict().serializable).toBe(true);
    checker[end](0);
  }
  expect(checker.verdict().violation!.steps[0]).toMatchObject({ line: 7, offset: 255 });
});

it('finds a cycle through one plain read of old and new bytes', () => {
  const checker = new Checker({ threads: 2, lines: 1, lineSize: 64 });
  checker.begin(0, 0, false);
  checker.read(0, 0, 32, 1, NEWEST);
  checker.write(0, 0, 31, 1);
  checker.plainWrite(1, 0, 32, 1);
  checker.plainRead(1, 0, 31, 2);
  checker.commit(0);
  expect(checker.verdict().violation!.steps.map((step) => step.edge)).toEqual([
    'read-write',
    'write-read',
    'read-write',
  ]);
});

it('stays small while snapshot readers always overlap', () => {
  const checker = new Checker({ threads: 3, lines: 1, lineSize: 64 });
  checker.begin(1, 0, false);
  for (let i = 0; i < 50_000; i++) {
    checker.begin(i % 2, 0, false);
    checker.read(i % 2, 0, 0, 8, NEWEST);
    checker.plainWrite(2, 0, 0, 8);
    checker.commit(1 - (i % 2));
  }
  expect(checker.verdict()).toEqual({ serializable: true, snapshotIsolation: true });
  expect(checker.retained).toBeLessThan(5000);
});

/** Remembers every access to every byte, and compares all pairs of transactions. */
class Oracle {
  open = [];
  done = [];
  inPlace = [];
  clock = 0;
  broken = false;

  begin(thread, _, inPlace) {
    this.open[thread] = { thread, inPlace, began: this.clock, reads: [], writes: new Map(), after: [] };
  }
  writerAsOf(byte, n) {
    return this.done.findLast((t) => t.number <= n && t.writes.has(byte));
  }
  load(t, bytes, asOf) {
    for (const byte of bytes) {
      if (this.open[t.thread]?.writes.has(byte)) continue;
      const dirty = asOf === NEWEST && this.inPlace.findLast((w) => w.byte === byte);
      const from = dirty ? dirty.t : this.writerAsOf(byte, asOf);
      t.reads.push({ byte, from, count: from?.writes.get(byte) });
    }
  }
  read(thread, bytes, asOf) {
    this.load(this.open[thread], bytes, asOf);
  }
  write(thread, bytes) {
    const t = this.open[thread];
    for (const byte of bytes) {
      t.writes.set(byte, (t.writes.get(byte) ?? 0) + 1);
      if (!t.inPlace) continue;
      for (const w of this.inPlace) if (w.byte === byte && w.t !== t) t.after.push(w.t);
      this.inPlace.push({ byte, t });
    }
  }
  release(thread, bytes) {
    this.open[thread].reads = this.open[thread].reads.filter((read) => !bytes.includes(read.byte));
  }
  abort(thread) {
    this.inPlace = this.inPlace.filter((w) => w.t.thread !== thread);
    this.open[thread] = undefined;
  }
  publish(t, numbered = true) {
    this.broken ||=
      t.after.some((other) => !other.number) ||
      t.reads.some(({ byte, from, count }) => from && (!from.number || from.writes.get(byte) !== count)) ||
      (!t.inPlace && this.inPlace.some((w) => w.t.thread !== t.thread && t.writes.has(w.byte)));
    t.number = numbered ? ++this.clock : this.clock;
    this.done.push(t);
  }
  lostWrite(t) {
    return [...t.writes.keys()].some((byte) => this.writerAsOf(byte, NEWEST)?.number > t.began);
  }
  commit(thread) {
    this.publish(this.open[thread]);
    this.abort(thread);
  }
  plainRead(thread, bytes) {
    const t = { thread, began: this.clock, reads: [], writes: new Map(), after: [] };
    this.load(t, bytes, NEWEST);
    this.publish(t, false);
  }
  plainWrite(thread, bytes) {
    this.publish({
      thread,
      began: this.clock,
      reads: [],
      writes: new Map(bytes.map((b) => [b, 1])),
      after: [],
    });
  }
  verdict() {
    if (this.broken) return { serializable: false, snapshotIsolation: false };
    const shareWrite = (a, b) => [...a.writes.keys()].some((byte) => b.writes.has(byte));
    const own = (a, b) => a.thread === b.thread && b.number > a.began && b.number < a.number;
    const precedes = (a, b) =>
      a !== b &&
      ((a.number < b.number && shareWrite(a, b)) ||
        b.reads.some((read) => read.from === a) ||
        (!own(a, b) &&
          a.reads.some(({ byte, from }) => b.writes.has(byte) && b.number > (from?.number ?? 0))));
    let left = this.done;
    for (let first; (first = left.find((b) => !left.some((a) => precedes(a, b))));)
      left = left.filter((t) => t !== first);
    const isolated = (t, u) =>
      u.thread === t.thread ||
      u.number <= t.began ||
      !(
        (u.number < t.number && shareWrite(t, u)) ||
        t.reads.some(({ byte, from }) => u.writes.has(byte) && u.number <= (from?.number ?? 0))
      );
    return {
      serializable: left.length === 0,
      snapshotIsolation: this.done.every((t) => this.done.every((u) => isolated(t, u))),
    };
  }
}

it('agrees with a brute-force oracle on random histories, pruned at every step or never', () => {
  let state = 1;
  const below = (n) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * n);
  const seen = new Set();
  for (let round = 0; round < 6000; round++) {
    const shape = { threads: 2 + below(3), lines: 1 + below(4), lineSize: [16, 64, 256][below(3)] };
    const [inPlaceShare, snapshotShare] = round % 2 ? [0, 4] : [[0, 0, 1, 4][below(4)], [0, 2, 4][below(3)]];
    const [oracle, pruned, unpruned] = [new Oracle(), new Checker(shape), new Checker(shape)];
    for (let step = 20 + below(round % 2 ? 200 : 70); step > 0; step--) {
      const thread = below(shape.threads);
      const open = oracle.open[thread];
      const ops = open
        ? 'read read read read read write write write commit commit commit abort release plainRead plainWrite'
        : 'begin begin begin begin plainRead plainWrite';
      const op = ops.split(' ').at(below(ops.split(' ').length))!;
      // Half the rounds refuse commits that break snapshot isolation, or short cycles would hide the long ones.
      if (op === 'commit' && round % 2 && oracle.lostWrite(open)) {
        for (const history of [oracle, pruned, unpruned]) history.abort(thread);
      } else if (op === 'begin') {
        const inPlace = below(4) < inPlaceShare;
        for (const history of [oracle, pruned, unpruned]) history.begin(thread, 0, inPlace);
      } else {
        // Around the middle of the line, where accesses straddle cells.
        const [line, offset, size] = [below(shape.lines), shape.lineSize / 2 - 4 + below(7), 1 + below(4)];
        const snapshot = open && below(4) < snapshotShare;
        const asOf = snapshot
          ? open.began + (round % 2 || below(4) ? 0 : below(oracle.clock - open.began + 1))
          : NEWEST;
        oracle[op](
          thread,
          Array.from({ length: size }, (_, i) => line * 256 + offset + i),
          asOf,
        );
        for (const checker of [pruned, unpruned]) checker[op](thread, line, offset, size, asOf);
      }
      pruned.prune();
    }
    const expected = oracle.verdict();
    expect(pruned.verdict(), `round ${round}`).toMatchObject(expected);
    expect(unpruned.verdict(), `round ${round}`).toMatchObject(expected);
    seen.add(`${pruned.verdict().violation?.kind} ${expected.snapshotIsolation}`);
  }
  // Serializable or cyclic, each with and without snapshot isolation, and the four in-place violations.
  expect(seen.size).toBe(8);
}, 30_000);
