import type { PointerLayout, ScalarLayout } from '../types.js';

type Cell = ScalarLayout | PointerLayout;

/** Turns the heap's values into as many bytes as their types have, and back. Only equality counts for the engine. */
export class Encoding {
  private readonly targets: unknown[] = [null];
  private readonly numbers = new Map<unknown, number>([[null, 0]]);

  put(bytes: DataView, at: number, type: Cell, value: unknown): void {
    const number = type.kind === 'pointer' ? this.numberOf(value ?? null) : Number(value ?? 0);
    if (type.width === 8) bytes.setFloat64(at, number);
    else if (type.width === 1) bytes.setInt8(at, number);
    else if (type.width === 2) bytes.setInt16(at, number);
    else if (type.kind === 'scalar' && type.name === 'f32') bytes.setFloat32(at, number);
    else bytes.setInt32(at, number);
  }

  get(bytes: DataView, at: number, type: Cell): unknown {
    if (type.kind === 'pointer') return this.targets[bytes.getFloat64(at)];
    if (type.width === 8) return bytes.getFloat64(at);
    if (type.name === 'f32') return bytes.getFloat32(at);
    if (type.name === 'bool') return bytes.getInt8(at) !== 0;
    const signed =
      type.width === 1 ? bytes.getInt8(at) : type.width === 2 ? bytes.getInt16(at) : bytes.getInt32(at);
    return signed < 0 && type.name.startsWith('u') ? signed + 2 ** (8 * type.width) : signed;
  }

  private numberOf(target: unknown): number {
    let number = this.numbers.get(target);
    if (number === undefined) this.numbers.set(target, (number = this.targets.push(target) - 1));
    return number;
  }
}
