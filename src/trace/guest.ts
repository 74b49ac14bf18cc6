// What the engine and a program that it runs live say to each other. The program is called the guest.
import type { Trace } from './events.js';

/** Words an event in `Steps.events`: op, the address's low and high halves, size, gap, site and symbol. */
export const STEP_WORDS = 7;

/** Some of one thread's events, with their values. */
export interface Steps {
  readonly events: Uint32Array;
  /** For each access in turn, the bytes that it reads or writes. An access is known by its place here. */
  readonly values: Uint8Array;
  /** At the same places, the bytes that each write replaces. */
  readonly before: Uint8Array;
}

/**
 * One run of a transaction's body, from its begin to its commit, against committed memory and with its writes held
 * back. It has no signal, wait or barrier.
 */
export interface Plan extends Steps {
  /** The body failed, or did not end, just before that commit. This is what the user would be told. */
  readonly fault?: string;
  /** The body aborts itself just before that commit. The thread then goes on from wherever the program says. */
  readonly aborts?: boolean;
  /** The body stops at a system call just before that commit. Only the plan of an irrevocable attempt goes on. */
  readonly isCut?: boolean;
}

/** What has become of held-back writes: one of a stretch or of a plan has been stored, or the plan has committed. */
export const Effect = { storeOfStretch: 0, storeOfPlan: 1, commit: 2 } as const;

export type Request =
  /** A new run. The guest numbers these sites as given. A program's output is passed on if it is `shown`. */
  | { readonly kind: 'start'; readonly sites: readonly string[]; readonly shown: boolean }
  | { readonly kind: 'abandon' }
  | ({
      /** Since the last request, in order, three numbers each: an `Effect`, a thread, and the write's place. */
      readonly effects: readonly number[];
    } & (
      | /** Go on from the end of the thread's last stretch or plan. */ {
          readonly kind: 'advance';
          readonly thread: number;
        }
        /** Run the body again. Its first reads get the bytes of `seen`, each for that one read alone. */
      | {
          readonly kind: 'plan';
          readonly thread: number;
          readonly seen: Uint8Array;
          readonly irrevocable?: boolean;
        }
      | { readonly kind: 'finish' }
    ));

export interface Reply {
  /** The program cannot go on. */
  readonly error?: string;
  /** Names that are new since the last reply. They take the next numbers. */
  readonly sites?: readonly string[];
  readonly symbols?: readonly string[];
  /** The thread first repeats its last stretch, a poll, this often, or until a line of it is written. */
  readonly polls?: number;
  /** Its code outside transactions, up to and with the next event that can hold it back. */
  readonly stretch?: Steps;
  /** For `advance`, the transaction that follows the stretch, if one does. */
  readonly plan?: Plan;
  readonly ended?: boolean;
  /** For `finish`: whether the program's own check passed, if it has one; why not; and what else to say. */
  readonly verified?: boolean;
  readonly failure?: string;
  readonly notes?: readonly string[];
}

export interface Guest {
  /** Waits for the reply, and throws its `error`. */
  ask(request: Request): Reply;
  close(): Promise<void>;
}

/** A recording, with the program that made it at hand. */
export interface LiveTrace extends Trace {
  readonly guest: Guest;
}

export function isLive(trace: Trace): trace is LiveTrace {
  return 'guest' in trace;
}
