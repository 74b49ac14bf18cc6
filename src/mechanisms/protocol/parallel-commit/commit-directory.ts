/** Told from which cycle the directory serves the TID that was probed for. */
export type Probe = (from: number) => void;

/**
 * A directory's Now Serving TID and Skip Vector. A message is entered when it is sent, with the cycle at which it
 * takes effect, so `nstid` may hold from a cycle that is still to come.
 */
export class CommitDirectory {
  nstid = 0;
  private since = 0;
  /** By distance from the NSTID: when the directory is done with that TID. */
  private readonly skipVector: (number | undefined)[] = [];
  private readonly probes = new Map<number, Probe>();

  /** The answer is held back until the TID's turn. The TID must not have finished here. */
  probe(tid: number, answer: Probe): void {
    if (tid === this.nstid) answer(this.since);
    else this.probes.set(tid, answer);
  }

  cancelProbe(tid: number): void {
    this.probes.delete(tid);
  }

  /** A Skip, an Abort, or the end of a commit. */
  finish(tid: number, time: number): void {
    const { skipVector, probes } = this;
    if (tid !== this.nstid) {
      skipVector[tid - this.nstid] = time;
      return;
    }
    for (let done: number | undefined = time; done !== undefined; done = skipVector[0]) {
      if (skipVector.length > 0) skipVector.shift();
      this.since = Math.max(this.since, done);
      this.nstid++;
      if (probes.size === 0) continue;
      probes.get(this.nstid)?.(this.since);
      probes.delete(this.nstid);
    }
  }
}
