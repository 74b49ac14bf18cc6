import type { Context } from 'htm-trace';

/** The numbers below `length`, in a seeded random order. */
export function permutation(context: Context, length: number): number[] {
  const numbers = Array.from({ length }, (_, i) => i);
  for (let i = length - 1; i > 0; i--) {
    const j = context.random(i + 1);
    [numbers[i], numbers[j]] = [numbers[j], numbers[i]];
  }
  return numbers;
}
