function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

/** A seeded SplitMix32 generator. Streams of one seed are independent of each other. */
export class Random {
  /** Putting an earlier one back repeats what followed it. */
  state: number;

  constructor(seed: number, stream = 0) {
    this.state = mix(mix(seed | 0) + mix(~stream));
  }

  /** A uniform 32-bit signed integer. */
  bits(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state);
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  /** A uniform integer in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}
