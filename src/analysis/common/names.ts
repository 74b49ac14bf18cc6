import { LOCK_LINE } from '../../engine/program/line-table.js';
import type { Named } from '../../engine/program/order-table.js';
import type { Program } from '../../engine/program/program.js';
import { NONE } from '../../machine/cache.js';

export const NO_DATA = '(no data)';

/** Turns the engine's indexes into what users read. */
export class Names {
  constructor(private readonly program: Program) {}

  /** The line's first byte; 0x0 where no data had a part. */
  address(line: number, offset = 0): string {
    return line === NONE ? '0x0' : `0x${(this.program.lines.addressOf(line) + BigInt(offset)).toString(16)}`;
  }

  /** Null where no data had a part. */
  dataAddress(line: number): string | null {
    return line === NONE ? null : this.address(line);
  }

  /** Null if the trace does not name the data. */
  symbol(line: number, symbol: number): string | null {
    if (line === NONE) return NO_DATA;
    if (line === LOCK_LINE) return '(fallback lock)';
    return this.program.trace.symbols[symbol] || null;
  }

  lockOrToken({ address, symbol }: Named): { address: string; symbol: string | null } {
    return { address: `0x${address.toString(16)}`, symbol: this.program.trace.symbols[symbol] || null };
  }

  site(site: number): string | null {
    return this.program.trace.sites[site] || null;
  }

  transaction(site: number): string {
    return site === NONE ? '(no transaction)' : this.program.trace.sites[site] || '(unnamed)';
  }
}
