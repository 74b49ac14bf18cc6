/**
 * A first size that few traces outgrow. Arrays are also grown to it, not made at it: V8 takes a field that has
 * been set once for a constant, and discards its optimised code when that changes.
 */
export const ROOMY = 32_768;

/** A copy with room for twice `needed`. */
export function doubled(array: Int32Array, needed: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(needed * 2);
  larger.set(array);
  return larger;
}
