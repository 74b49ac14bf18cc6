// Deals tasks to a few workers, each of which stays with one trace or program for as long as it can.
export interface Worker<Task, Result> {
  run(task: Task): Promise<Result>;
  stop(): Promise<void>;
}

interface Waiting<Task, Result> {
  readonly task: Task;
  readonly group: string;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

export class Queue<Task, Result> {
  readonly #waiting: Waiting<Task, Result>[] = [];
  readonly #seats: { readonly worker: Worker<Task, Result>; busy: boolean; group?: string }[];
  readonly #onDone: (task: Task, seconds: number, left: number) => void;

  constructor(workers: Worker<Task, Result>[], onDone: (task: Task, seconds: number, left: number) => void) {
    this.#seats = workers.map((worker) => ({ worker, busy: false }));
    this.#onDone = onDone;
  }

  run(task: Task, group: string): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ task, group, resolve, reject });
      this.#seats.forEach((seat, i) => seat.busy || void this.#drain(i));
    });
  }

  async close(): Promise<void> {
    this.#waiting.length = 0;
    await Promise.all(this.#seats.map(({ worker }) => worker.stop()));
  }

  async #drain(index: number): Promise<void> {
    const seat = this.#seats[index];
    seat.busy = true;
    while (this.#waiting.length > 0) {
      const same = this.#waiting.findIndex(({ group }) => group === seat.group);
      const [{ task, group, resolve, reject }] = this.#waiting.splice(Math.max(same, 0), 1);
      seat.group = group;
      const start = performance.now();
      await seat.worker.run(task).then(resolve, reject);
      this.#onDone(task, (performance.now() - start) / 1000, this.#waiting.length);
    }
    seat.busy = false;
  }
}
