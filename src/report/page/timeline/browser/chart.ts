import { LanePainter } from './lanes.js';
import { ATTEMPT, type BucketStyle, count, isAbort, type Place, type Range, type Replay } from './records.js';

const GUTTER = 30;
const AXIS = 22;
const INK = '#1b1f24';
const MUTED = '#59636e';
const FONT = '11px system-ui, sans-serif';
/** More than this many arrows would hide what they point at. */
const MAX_ARROWS = 60;
/** How near the pointer must come to an abort's mark, in pixels. */
const REACH = 4;

/** One replay on a canvas: a lane for each thread, under an axis of cycles. */
export class Chart {
  /** Of the lanes, in CSS pixels. */
  width = 1;
  private readonly pen: CanvasRenderingContext2D;
  private readonly colours: string[];
  /** A lane's height, and the strip at its top in which aborts are marked. */
  private readonly pitch: number;
  private readonly strip: number;
  private range: Range = { from: 0, to: 1 };
  private image?: ImageData;

  constructor(
    readonly canvas: HTMLCanvasElement,
    readonly replay: Replay,
    buckets: readonly BucketStyle[],
  ) {
    this.pen = canvas.getContext('2d') as CanvasRenderingContext2D;
    this.colours = buckets.map(({ colour }) => colour);
    this.pitch = Math.max(7, Math.min(34, Math.floor(336 / replay.threads.length)));
    this.strip = this.pitch >= 16 ? 5 : 2;
    canvas.style.height = `${this.top(replay.threads.length) + 2}px`;
  }

  x(time: number): number {
    return GUTTER + ((time - this.range.from) / (this.range.to - this.range.from)) * this.width;
  }

  /** How far across the lanes a pixel is, from 0 to 1. */
  shareAt(x: number): number {
    return (x - GUTTER) / this.width;
  }

  private timeAt(x: number): number {
    return this.range.from + this.shareAt(x) * (this.range.to - this.range.from);
  }

  top(thread: number): number {
    return AXIS + thread * this.pitch;
  }

  placeAt(x: number, y: number): Place | undefined {
    const thread = Math.floor((y - AXIS) / this.pitch);
    if (x < GUTTER || x > GUTTER + this.width || !this.replay.threads[thread]) return undefined;
    const { attempts } = this.replay.threads[thread];
    const time = this.timeAt(x);
    let attempt = attempts.at(time);
    if (attempt >= 0 && y - this.top(thread) > this.strip) return { thread, time, attempt };
    let nearest = REACH;
    for (let i = attempts.after(this.timeAt(x - REACH)); this.x(attempts.to[i]) < x + REACH; i++) {
      const distance = Math.abs(this.x(attempts.to[i]) - x);
      if (isAbort(attempts, i) && distance < nearest) [attempt, nearest] = [i, distance];
    }
    return { thread, time, attempt };
  }

  draw(range: Range, chosen?: Place): void {
    const { canvas, pen } = this;
    const scale = devicePixelRatio;
    if (canvas.clientWidth <= GUTTER + 1) return;
    this.width = canvas.clientWidth - GUTTER;
    this.range = range;
    canvas.width = Math.round(canvas.clientWidth * scale);
    canvas.height = Math.round(canvas.clientHeight * scale);
    const { coarse } = this.paintLanes(scale);
    pen.scale(scale, scale);
    pen.font = FONT;
    pen.textBaseline = 'middle';
    this.drawAxes();
    pen.beginPath();
    pen.rect(GUTTER, AXIS - 2, this.width, canvas.clientHeight);
    pen.clip();
    if (!coarse) this.drawAttempts();
    this.drawEnd();
    if (chosen && chosen.attempt >= 0) this.drawChosen(chosen);
  }

  private paintLanes(scale: number): LanePainter {
    const { range, replay } = this;
    const left = Math.round(GUTTER * scale);
    const [width, height] = [this.canvas.width - left, this.canvas.height];
    if (this.image?.width !== width || this.image.height !== height)
      this.image = new ImageData(width, height);
    const painter = new LanePainter(this.image, this.colours, replay, range, scale);
    replay.threads.forEach((lane, thread) => {
      const top = Math.round((this.top(thread) + this.strip) * scale);
      painter.spans(lane.spans, top, Math.round(this.top(thread + 1) * scale));
      painter.aborts(lane.attempts, top - Math.ceil((this.strip * scale) / 2), top);
    });
    this.pen.putImageData(this.image, left, 0);
    return painter;
  }

  private drawAxes(): void {
    const { pen, range } = this;
    const room = pen.measureText(count(range.to)).width + 36;
    const least = Math.max(1, ((range.to - range.from) * room) / this.width);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((times) => times * power >= least) ?? 10);
    pen.fillStyle = MUTED;
    for (let time = Math.max(0, Math.ceil(range.from / step) * step); time <= range.to; time += step) {
      const x = Math.round(this.x(time));
      pen.fillRect(x, 5, 1, AXIS - 8);
      if (x + 4 + pen.measureText(count(time)).width < GUTTER + this.width)
        pen.fillText(count(time), x + 4, 10);
    }
    pen.textAlign = 'right';
    const every = this.pitch >= 12 ? 1 : 4;
    for (let thread = 0; thread < this.replay.threads.length; thread += every) {
      pen.fillText(String(thread), GUTTER - 7, this.middle(thread));
    }
    pen.textAlign = 'left';
  }

  private middle(thread: number): number {
    return this.top(thread) + (this.pitch + this.strip) / 2;
  }

  /** Names, marks and arrows, where there is room for them. */
  private drawAttempts(): void {
    const { pen, range, replay } = this;
    const until = Math.min(range.to, replay.stoppedAt ?? Infinity);
    const aborts: Place[] = [];
    replay.threads.forEach(({ attempts }, thread) => {
      for (let i = attempts.after(range.from); attempts.from[i] < until; i++) {
        const [left, right] = [this.x(attempts.from[i]), this.x(Math.min(until, attempts.to[i]))];
        if (isAbort(attempts, i) && attempts.to[i] <= until)
          aborts.push({ thread, time: attempts.to[i], attempt: i });
        if (right - left < 6) continue;
        pen.fillStyle = '#fff';
        pen.fillRect(Math.round(left), this.top(thread) + this.strip, 1, this.pitch - this.strip);
        const name = replay.transactions[attempts.field(i, ATTEMPT.transaction)];
        const start = Math.max(left, GUTTER) + 5;
        if (this.pitch < 18 || right - start < 24 || pen.measureText(name).width > right - start - 4)
          continue;
        pen.lineWidth = 2;
        pen.lineJoin = 'round';
        pen.strokeStyle = '#0006';
        pen.strokeText(name, start, this.middle(thread));
        pen.fillText(name, start, this.middle(thread));
      }
    });
    if (aborts.length <= MAX_ARROWS) for (const abort of aborts) this.drawArrow(abort, 1);
  }

  /** From the killer's lane to the victim's, at the instant of the abort. */
  private drawArrow({ thread, attempt }: Place, weight: number): void {
    const { pen } = this;
    const { attempts } = this.replay.threads[thread];
    const killer = attempts.field(attempt, ATTEMPT.killer);
    const x = Math.floor(this.x(attempts.to[attempt])) + 0.5;
    const [tail, tip] = [this.middle(killer), this.middle(thread)];
    const back = tip + (killer > thread ? 7 : -7);
    pen.fillStyle = INK;
    pen.beginPath();
    pen.moveTo(x, tip);
    pen.lineTo(x - 3.5, back);
    pen.lineTo(x + 3.5, back);
    pen.fill();
    if (killer === thread) return;
    pen.fillRect(x - weight / 2, Math.min(tail, back), weight, Math.abs(tail - back));
    pen.beginPath();
    pen.arc(x, tail, 1.5 + weight, 0, 2 * Math.PI);
    pen.fill();
  }

  private drawChosen(place: Place): void {
    const { pen } = this;
    const { attempts } = this.replay.threads[place.thread];
    const left = Math.max(0, this.x(attempts.from[place.attempt]));
    const right = Math.min(2 * GUTTER + this.width, this.x(attempts.to[place.attempt]));
    pen.strokeStyle = INK;
    pen.lineWidth = 2;
    pen.strokeRect(left, this.top(place.thread) + this.strip, right - left, this.pitch - this.strip);
    if (isAbort(attempts, place.attempt)) this.drawArrow(place, 2);
  }

  private drawEnd(): void {
    const { pen } = this;
    const { stoppedAt, cycles, threads } = this.replay;
    const bottom = this.top(threads.length);
    const marks: [number, number, string][] = [[cycles, Infinity, 'finished']];
    if (stoppedAt !== null) marks.push([stoppedAt, cycles, 'not recorded']);
    pen.fillStyle = MUTED;
    for (const [from, to, label] of marks) {
      const start = Math.max(GUTTER, this.x(from)) + 8;
      pen.fillRect(Math.round(this.x(from)), AXIS, 1, bottom - AXIS);
      if (start + pen.measureText(label).width < this.x(Math.min(to, this.range.to))) {
        pen.fillText(label, start, (AXIS + bottom) / 2);
      }
    }
  }
}
