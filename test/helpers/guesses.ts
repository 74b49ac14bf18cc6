import { play } from './schedule.js';

/** A replay's yes-or-no guesses in the order scored, each as `[predicted, actual]`. */
export function guessesOf(policy: string, threads: string[]) {
  const guesses: [boolean, boolean][] = [];
  const guess = (_transaction, predicted, actual) => void guesses.push([predicted, actual]);
  play(policy, threads, { observers: [{ scorecardFor: () => ({ guess }) }] });
  return guesses;
}
