import { Chart } from './chart.js';
import { describePlace } from './describe.js';
import { saveTraceEvents } from './download.js';
import {
  type BucketStyle,
  count,
  counted,
  nextAbort,
  type Place,
  type Range,
  type Replay,
  unpack,
} from './records.js';

const MIN_CYCLES = 20;
const KEYS: Readonly<Record<string, string>> = {
  '+': 'in',
  '=': 'in',
  '-': 'out',
  ArrowLeft: 'left',
  ArrowRight: 'right',
  '0': 'all',
  Home: 'all',
  n: 'abort',
};

function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** The controls, and the one or two charts that share their range. */
export class Viewer {
  private readonly views: HTMLElement[];
  private readonly buckets: BucketStyle[];
  private readonly stage: HTMLElement;
  private readonly tip: HTMLElement;
  private shown: { policy: string; replay: Replay }[] = [];
  private charts: Chart[] = [];
  private range: Range = { from: 0, to: 1 };
  private cycles = 1;
  private chosen?: { chart: Chart; place: Place };
  private lastAbort?: { chart: Chart; place: Place };
  private frame = 0;
  private loads = 0;

  constructor(private readonly root: HTMLElement) {
    const all = (selector: string): HTMLElement[] => Array.from(root.querySelectorAll<HTMLElement>(selector));
    this.views = all('[data-policy]');
    this.buckets = all('[data-colour]').map((key) => ({
      label: key.textContent,
      colour: key.dataset.colour ?? '',
    }));
    [this.stage, this.tip] = [this.part('stage'), this.part('tip')];
    for (const button of all('button')) button.onclick = () => this.act(button.dataset.action ?? '');
    this.stage.onkeydown = (event) => {
      if (event.key === 'Escape') return this.choose();
      if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.act(KEYS[event.key]);
    };
    this.offer(
      'trace',
      [...new Set(this.views.map((view) => view.dataset.trace ?? ''))].map((name) => new Option(name, name)),
    );
    this.select('trace').onchange = () => this.openTrace();
    this.select('first').onchange = this.select('second').onchange = () => void this.load(true);
    new ResizeObserver(() => this.invalidate()).observe(this.stage);
    this.openTrace();
  }

  private part(name: string): HTMLElement {
    return this.root.querySelector(`.timeline-${name}`) as HTMLElement;
  }

  private select(name: string): HTMLSelectElement {
    return this.part(name) as HTMLSelectElement;
  }

  private offer(name: string, options: HTMLOptionElement[]): void {
    this.select(name).replaceChildren(...options);
    (this.select(name).parentElement as HTMLElement).hidden = options.length < 2;
  }

  /** Keeps to the policies on show, if this trace has them. */
  private openTrace(): void {
    const views = this.views.filter((view) => view.dataset.trace === this.select('trace').value);
    ['first', 'second'].forEach((name, side) => {
      const before = this.select(name).selectedOptions[0]?.text;
      const options = views.map((view) => new Option(view.dataset.policy, String(this.views.indexOf(view))));
      if (side === 1) options.splice(views.length > 1 ? views.length : 0, 1, new Option('(none)', ''));
      this.offer(name, options);
      (options.find((option) => option.text === before) ?? options[side] ?? options[0]).selected = true;
    });
    void this.load(false);
  }

  private async load(keepRange: boolean): Promise<void> {
    const load = ++this.loads;
    this.stage.ariaBusy = 'true';
    const indexes = new Set([this.select('first').value, this.select('second').value].filter(Boolean));
    const views = [...indexes].map((index) => this.views[Number(index)]);
    const replays = await Promise.all(views.map((view) => unpack(view.textContent)));
    if (load !== this.loads) return;
    this.shown = replays.map((replay, i) => ({ policy: views[i].dataset.policy ?? '', replay }));
    this.charts = replays.map((replay) => new Chart(element('canvas'), replay, this.buckets));
    this.stage.replaceChildren(...this.charts.map((chart, i) => this.panel(chart, this.shown[i].policy)));
    const zoomed = keepRange && this.range.to - this.range.from < this.cycles;
    this.cycles = Math.max(1, ...replays.map((replay) => replay.cycles));
    this.lastAbort = undefined;
    (this.part('next') as HTMLButtonElement).disabled = replays.every((replay) => replay.aborts === 0);
    if (zoomed) this.show(this.range.from, this.range.to - this.range.from);
    else this.show(0, this.cycles);
  }

  private panel(chart: Chart, policy: string): HTMLElement {
    const { cycles, attempts, aborts, stoppedAt } = chart.replay;
    const totals = [counted(cycles, 'cycle'), counted(attempts, 'attempt'), counted(aborts, 'abort')].join(
      ' · ',
    );
    const caption = element('p', element('b', policy), ' ', element('span', totals));
    if (stoppedAt !== null)
      caption.append(' ', element('em', `Too long to keep whole: drawn up to cycle ${count(stoppedAt)}.`));
    chart.canvas.role = 'img';
    chart.canvas.ariaLabel = `Timeline of each thread under ${policy}`;
    this.listen(chart);
    return element('div', caption, chart.canvas);
  }

  private listen(chart: Chart): void {
    const { canvas } = chart;
    const held = new Map<number, number>();
    const point = (event: MouseEvent): void => {
      const place = chart.placeAt(event.offsetX, event.offsetY);
      this.choose(place && { chart, place });
    };
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, event.offsetX);
      point(event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointerleave = (event) => event.pointerType === 'mouse' && this.choose();
    canvas.onpointermove = (event) => {
      const before = held.get(event.pointerId);
      if (before === undefined) return point(event);
      if (Math.abs(before - event.offsetX) < 2) return;
      held.set(event.pointerId, event.offsetX);
      const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
      if (other === undefined) return this.pan((before - event.offsetX) / chart.width);
      const apart = (x: number): number => Math.max(20, Math.abs(x - other));
      this.zoom(apart(before) / apart(event.offsetX), chart.shareAt(other));
    };
    canvas.ondblclick = (event) => this.zoom(0.25, chart.shareAt(event.offsetX));
    const onWheel = (event: WheelEvent): void => {
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan((event.deltaX * unit) / chart.width);
      else if (event.ctrlKey || event.metaKey || document.activeElement === this.stage) {
        this.zoom(2 ** ((event.deltaY * unit) / 200), chart.shareAt(event.offsetX));
      }
      // Someone who is only scrolling past keeps the wheel.
      else return;
      event.preventDefault();
    };
    canvas.addEventListener('wheel', onWheel, { passive: false });
  }

  private act(action: string): void {
    if (action === 'in' || action === 'out') this.zoom(action === 'in' ? 0.5 : 2, 0.5);
    else if (action === 'left' || action === 'right') this.pan(action === 'left' ? -0.25 : 0.25);
    else if (action === 'all') this.show(0, this.cycles);
    else if (action === 'save') saveTraceEvents(this.select('trace').value, this.shown, this.buckets);
    else this.visitAbort();
  }

  /** Steps through the aborts of the first chart that has any. */
  private visitAbort(): void {
    const chart = this.charts.find(({ replay }) => replay.aborts > 0);
    if (!chart) return;
    const last = this.lastAbort?.place ?? { thread: -1, time: Math.ceil(this.range.from) };
    const place = nextAbort(chart.replay, last) ?? nextAbort(chart.replay, { thread: -1, time: 0 });
    if (!place) return;
    const length = place.time - chart.replay.threads[place.thread].attempts.from[place.attempt];
    const width = Math.max(2 * length, 200, Math.min(this.range.to - this.range.from, 8 * length));
    this.show(place.time - 0.6 * width, width);
    this.choose((this.lastAbort = { chart, place }));
  }

  private pan(share: number): void {
    const width = this.range.to - this.range.from;
    this.show(this.range.from + share * width, width);
  }

  /** The cycle that is `anchor` of the way across stays where it is. */
  private zoom(factor: number, anchor: number): void {
    const before = this.range.to - this.range.from;
    const width = Math.max(MIN_CYCLES, before * factor);
    this.show(this.range.from + anchor * (before - width), width);
  }

  private show(start: number, cycles: number): void {
    const width = Math.min(cycles, this.cycles);
    const from = Math.max(0, Math.min(start, this.cycles - width));
    this.range = { from, to: from + width };
    this.lastAbort = undefined;
    this.choose();
  }

  private choose(chosen?: Viewer['chosen']): void {
    this.chosen = chosen;
    this.invalidate();
  }

  private invalidate(): void {
    this.stage.ariaBusy = 'true';
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.charts.length > 0) this.draw();
    });
  }

  private draw(): void {
    const { chosen, range, tip, stage } = this;
    for (const chart of this.charts) chart.draw(range, chart === chosen?.chart ? chosen.place : undefined);
    this.part('range').textContent = `Cycles ${count(range.from)} to ${count(range.to)}`;
    stage.ariaBusy = 'false';
    tip.hidden = !chosen;
    if (!chosen) return;
    const { chart, place } = chosen;
    const paragraphs = describePlace(chart.replay, place, this.buckets);
    tip.replaceChildren(
      ...paragraphs.map(([title, ...lines]) =>
        element('p', element('b', title), ...lines.map((line) => element('span', line))),
      ),
    );
    const x = chart.x(place.time);
    const left = x + 14 + tip.offsetWidth <= stage.offsetWidth ? x + 14 : x - 14 - tip.offsetWidth;
    const below = chart.canvas.offsetTop + chart.top(place.thread + 1) + 8;
    const above = chart.canvas.offsetTop + chart.top(place.thread) - 4 - tip.offsetHeight;
    const fits = this.root.getBoundingClientRect().top + below + tip.offsetHeight <= innerHeight;
    tip.style.left = `${Math.max(0, left)}px`;
    tip.style.top = `${fits || above < 0 ? below : above}px`;
  }
}

export function startTimelines(): void {
  document.querySelectorAll<HTMLElement>('.timeline:not([data-started])').forEach((root) => {
    root.dataset.started = '';
    new Viewer(root);
  });
}
