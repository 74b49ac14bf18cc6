import { isBareHex, type Addresses } from './addresses.js';

/** How far to look, in rows and in characters, for a letter that shows addresses without 0x to be hexadecimal. */
const ROWS = 1000;
const CHARACTERS = 1 << 20;

/** Holds rows back, from the first address without 0x until the base of such addresses is settled. */
export class Lookahead {
  private readonly waiting: (() => void)[] = [];
  private characters = 0;

  constructor(
    private readonly addresses: Addresses,
    private open: boolean,
  ) {}

  /** Whether the row with this address has to wait. */
  wants(cell: string): boolean {
    if (!this.open) return false;
    if (this.waiting.length > 0) return true;
    if (cell === '' || cell[1] === 'x') return false;
    return isBareHex(cell.trim()) || /^[\de]+$/i.test(cell.trim());
  }

  hold(cell: string, characters: number, take: () => void): void {
    const address = cell.trim();
    const letters = isBareHex(address);
    // A 64-bit number that is padded to more than 16 digits is decimal.
    if (letters || /^0\d{1,15}$/.test(address)) this.addresses.base = 'hex';
    this.waiting.push(take);
    this.characters += characters;
    if (letters || this.waiting.length === ROWS || this.characters > CHARACTERS) this.release();
  }

  release(): void {
    this.open = false;
    for (const take of this.waiting.splice(0)) take();
  }
}
