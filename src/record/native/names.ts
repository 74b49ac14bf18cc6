import { basename } from 'node:path';
import { outputOf } from './tools.js';

const SYSTEM_HEADER = /\/usr\/(local\/)?(include|lib)\/|\/include\/c\+\+\//;

interface Global {
  readonly start: number;
  readonly end: number;
  readonly name: string;
}

/** What an executable's symbols and debugging information say about addresses. */
export class ProgramNames {
  private readonly globals: Global[] = [];
  /** For a code address, its line and then those of the calls that it is inlined into. */
  private readonly lines = new Map<number, string[]>();

  constructor(
    private readonly path: string,
    loadBias: number,
  ) {
    const listing = outputOf('nm', ['--numeric-sort', '--print-size', '--demangle', '--defined-only', path]);
    for (const [, address, size, name] of listing.matchAll(/^(\w+) (\w+) [bBdDrRuvV] (.+)$/gm)) {
      const start = loadBias + parseInt(address, 16);
      // gcc numbers a function's statics, and the linker adds versions.
      this.globals.push({ start, end: start + parseInt(size, 16), name: name.replace(/(\.\d+|@.*)$/, '') });
    }
  }

  get isStripped(): boolean {
    return this.globals.length === 0;
  }

  /** The code addresses that have been learnt. */
  get addresses(): number[] {
    return [...this.lines.keys()];
  }

  globalAt(address: number): string {
    let low = 0;
    for (let high = this.globals.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.globals[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    return low > 0 && address < this.globals[low - 1].end ? this.globals[low - 1].name : '';
  }

  /** Looks up many code addresses in one run of addr2line. */
  learn(addresses: readonly number[]): void {
    const unknown = [...new Set(addresses)].filter((address) => !this.lines.has(address));
    if (unknown.length === 0) return;
    const input = unknown.map((address) => `${address.toString(16)}\n`).join('');
    let lines: string[] = [];
    for (const row of outputOf('addr2line', ['--addresses', '--inlines', '-e', this.path], input).split(
      '\n',
    )) {
      const line = /^(.+:[1-9]\d*)( \(discriminator \d+\))?$/.exec(row)?.[1];
      if (/^0x[\da-f]+$/.test(row)) this.lines.set(Number(row), (lines = []));
      else if (line) lines.push(line);
    }
  }

  /** Whether code that has been learnt lies in, or is inlined into, a system header with such a path. */
  isInHeader(address: number, path: RegExp): boolean {
    return this.lines.get(address)?.some((line) => SYSTEM_HEADER.test(line) && path.test(line)) ?? false;
  }

  /** The innermost line of the program's own in a chain of calls that has been learnt. */
  lineOf(frames: readonly number[]): string {
    const lines = frames.flatMap((address) => this.lines.get(address) ?? []);
    const line = lines.find((each) => !SYSTEM_HEADER.test(each)) ?? lines[0];
    if (line) return basename(line);
    return frames.length > 0 ? `${basename(this.path)}+0x${frames[0].toString(16)}` : 'a library';
  }
}
