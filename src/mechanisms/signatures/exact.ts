import { type LineFilter, SeparateSignature, type SignatureKind } from './signature.js';

class ExactFilter implements LineFilter {
  private readonly lines = new Set<number>();

  insert(line: number): void {
    this.lines.add(line);
  }

  has(line: number): boolean {
    return this.lines.has(line);
  }

  intersects(other: this): boolean {
    for (const line of other.lines) if (this.lines.has(line)) return true;
    return false;
  }

  clear(): void {
    if (this.lines.size > 0) this.lines.clear();
  }
}

/** No aliases and no bound: what the other kinds are read against. */
export const exact: SignatureKind = () => ({
  bits: undefined,
  create: () => new SeparateSignature(new ExactFilter(), new ExactFilter()),
});
