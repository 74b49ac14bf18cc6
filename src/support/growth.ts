/**
 * A first size that few traces outgrow. Arrays are also grown to it, not made at it: V8 takes a field that has
 * been set once for a constant, and discards its optimised code when that changes.
 */
export const ROOMY = 32_768;

/** A copy with room for twice `needed`. */
export function doubled<Array extends Int32Array | Uint32Array | Uint8Array>(
  array: Array,
  needed: number,
): Array {
  const larger = new (array.constructor as new (length: number) => Array)(2 * needed);
  larger.set(array);
  return larger;
}
