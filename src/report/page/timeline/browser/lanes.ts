import { isAbort, type Range, type Records, type Replay, SPAN } from './records.js';

/** Crowded lanes are summed over columns this many CSS pixels wide, since narrower ones look like noise. */
const COARSE = 6;
/** Aborts to a pixel at which the mark of a coarse column is darkest. */
const MANY_ABORTS = 3;

/** A colour as a pixel of an ImageData, whatever the byte order. */
function pixelOf(colour: string, opacity = 1): number {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255 * opacity).buffer)[0];
}

/** Paints lanes in columns, each split by the shares of its cycles, so that short spans neither vanish nor swell. */
export class LanePainter {
  private readonly pixels: Uint32Array;
  private readonly colours: number[];
  private readonly until: number;
  /** A column's width in pixels, and columns to a cycle. */
  private readonly step: number;
  private readonly perCycle: number;
  private readonly columns: number;

  constructor(
    private readonly image: ImageData,
    colours: readonly string[],
    { threads, stoppedAt, cycles }: Replay,
    private readonly range: Range,
    scale: number,
  ) {
    this.pixels = new Uint32Array(image.data.buffer).fill(0);
    this.colours = colours.map((colour) => pixelOf(colour));
    this.until = Math.min(range.to, stoppedAt ?? cycles);
    const visible = threads.reduce(
      (sum, { spans }) => sum + spans.after(range.to) - spans.after(range.from),
      0,
    );
    this.step = visible / threads.length > image.width / scale ? Math.round(COARSE * scale) : 1;
    this.perCycle = image.width / this.step / (range.to - range.from);
    this.columns = Math.max(0, Math.ceil(this.columnOf(this.until)));
  }

  get coarse(): boolean {
    return this.step > 1;
  }

  spans(spans: Records, top: number, bottom: number): void {
    const { colours } = this;
    const shares = this.sharesOf(spans);
    for (let column = 0; column < this.columns; column++) {
      const at = column * colours.length;
      let total = 0;
      for (let bucket = 0; bucket < colours.length; bucket++) total += shares[at + bucket];
      for (let bucket = 0, sum = 0, row = bottom; bucket < colours.length; bucket++) {
        if (shares[at + bucket] === 0) continue;
        const next = bottom - Math.round(((sum += shares[at + bucket]) / total) * (bottom - top));
        this.fill(column, next, row, colours[bucket]);
        row = next;
      }
    }
  }

  aborts(attempts: Records, top: number, bottom: number): void {
    const counts = new Uint32Array(this.columns);
    for (let i = attempts.after(this.range.from); attempts.to[i] <= this.until; i++) {
      if (isAbort(attempts, i))
        counts[Math.min(this.columns - 1, Math.floor(this.columnOf(attempts.to[i])))]++;
    }
    const first = this.step === 1 ? top : (top + bottom) >> 1;
    const levels = this.step === 1 ? 1 : MANY_ABORTS * COARSE;
    const inks = Array.from({ length: levels }, (_, i) =>
      pixelOf('#1b1f24', 0.35 + (0.65 * (i + 1)) / levels),
    );
    counts.forEach(
      (aborts, column) => aborts > 0 && this.fill(column, first, bottom, inks[Math.min(levels, aborts) - 1]),
    );
  }

  private columnOf(time: number): number {
    return (time - this.range.from) * this.perCycle;
  }

  private sharesOf(spans: Records): Float32Array {
    const buckets = this.colours.length;
    const shares = new Float32Array(this.columns * buckets);
    let previous = 0;
    for (let i = spans.after(this.range.from); i < spans.count && spans.from[i] < this.until; i++) {
      const start = Math.max(0, this.columnOf(spans.from[i]));
      const end = this.columnOf(Math.min(spans.to[i], this.until));
      const bucket = spans.field(i, SPAN.bucket);
      for (let column = Math.floor(start); column < end; column++) {
        shares[column * buckets + bucket] += Math.min(end, column + 1) - Math.max(start, column);
      }
      // Two wide spans meet in a straight edge.
      if (this.step === 1 && Math.min(previous, end - start) > 2) {
        const at = Math.floor(start) * buckets;
        shares.fill(0, at, at + buckets)[at + (start % 1 < 0.5 ? bucket : spans.field(i - 1, SPAN.bucket))] =
          1;
      }
      previous = end - start;
    }
    return shares;
  }

  private fill(column: number, top: number, bottom: number, pixel: number): void {
    const { width } = this.image;
    const right = Math.min(width, (column + 1) * this.step, Math.ceil(this.columnOf(this.until) * this.step));
    for (let row = top; row < bottom; row++) {
      for (let x = column * this.step; x < right; x++) this.pixels[row * width + x] = pixel;
    }
  }
}
