/** The buffer in front of a commit queue's validators: requests are served in the order of their arrival. */
export class CommitQueue {
  requests = 0;
  /** Requests that each arrival found before it, summed. */
  pending = 0;
  /** Cycles that begins and commits spent here. */
  cycles = 0;
  /** When each request that is not yet done will be, earliest first. */
  private readonly finishes: number[] = [];

  constructor(
    private readonly validators: number,
    private readonly serviceCycles: number,
  ) {}

  /** Returns the cycles until a commit request that arrives now has been served. */
  submit(now: number): number {
    const { finishes, validators } = this;
    while (finishes.length > 0 && finishes[0] <= now) finishes.shift();
    this.requests++;
    this.pending += finishes.length;
    const start = finishes.length < validators ? now : finishes[finishes.length - validators];
    finishes.push(start + this.serviceCycles);
    this.cycles += start + this.serviceCycles - now;
    return start + this.serviceCycles - now;
  }

  /** Returns the cycles for which the commits before it block a begin request that arrives now. */
  passBegin(now: number): number {
    const { finishes } = this;
    const cycles = finishes.length === 0 ? 0 : Math.max(finishes[finishes.length - 1] - now, 0);
    this.cycles += cycles;
    return cycles;
  }
}
