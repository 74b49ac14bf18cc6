import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { SPAN_PARTS, type Timeline } from '../../../analysis/timeline/timeline.js';
import { BUCKETS } from '../../../engine/buckets.js';
import { BUCKET_COLOURS, BUCKET_LABELS } from '../../figures/palette.js';
import { printable } from '../../format/text.js';
import { TIMELINE_STYLE } from './style.js';

export interface TimelineView {
  readonly trace: string;
  readonly policy: string;
  readonly timeline: Timeline;
}

/** By way of the package's root, so that it is found from src/ as well. */
const COMPILED = new URL('../../../../dist/report/page/timeline/browser/', import.meta.url);
const MODULES = [
  '../../../files/trace-events',
  'records',
  'describe',
  'download',
  'lanes',
  'chart',
  'viewer',
];

const BUTTONS = [
  ['out', '−', 'Zoom out'],
  ['in', '+', 'Zoom in'],
  ['left', '←', 'Earlier'],
  ['right', '→', 'Later'],
  ['all', 'Fit', 'Show the whole replay'],
];

/** The browser's modules as one. They import only each other, and share no names. */
function script(): string {
  const sources = MODULES.map((name) => readFileSync(new URL(`${name}.js`, COMPILED), 'utf8'));
  return `${sources.join('').replace(/^import .*\n|^export /gm, '')}startTimelines();`;
}

function attribute(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Packed, a view costs little until someone chooses it. */
function dataOf({ trace, policy, timeline }: TimelineView): string {
  const json = JSON.stringify(timeline, (_, value: unknown) =>
    typeof value === 'string' ? printable(value) : value,
  );
  const names = `data-trace="${attribute(trace)}" data-policy="${attribute(policy)}"`;
  return `<script type="application/octet-stream" ${names}>${deflateSync(json).toString('base64')}</script>`;
}

/** Markup with its own style, data and script, and no heading. Views of one trace can be lined up in pairs. */
export function timelineSection(views: readonly TimelineView[]): string {
  if (views.length === 0) return '';
  const buttons = BUTTONS.map(
    ([action, text, label]) =>
      `<button type="button" data-action="${action}" title="${label}" aria-label="${label}">${text}</button>`,
  );
  const waits = views.some(({ timeline }) => timeline.awaited.length > 0);
  const keys = (waits ? SPAN_PARTS : BUCKETS).map((name) => {
    const colour = BUCKET_COLOURS[name];
    return `<span data-colour="${colour}"><i style="background:${colour}"></i>${BUCKET_LABELS[name]}</span>`;
  });
  return `<div class="timeline">
<style>${TIMELINE_STYLE}</style>
<div class="timeline-controls">
<label hidden>Trace <select class="timeline-trace"></select></label>
<label hidden>Policy <select class="timeline-first"></select></label>
<label hidden>against <select class="timeline-second"></select></label>
<div class="timeline-buttons">${buttons.join('')}<button type="button" class="timeline-next" data-action="abort">Next abort</button></div>
<button type="button" data-action="save" title="Trace-event JSON of the policies on show">Save for Perfetto</button>
<span class="timeline-range"></span>
</div>
<div class="timeline-keys">${keys.join('')}<span><i style="background:#1b1f24;width:2px"></i>abort</span><span>●→ killer to victim</span></div>
<div class="timeline-stage" tabindex="0" role="group" aria-label="Timeline"><noscript>The timeline needs JavaScript.</noscript></div>
<div class="timeline-tip" role="status" hidden></div>
<p class="timeline-help">Each row is a thread. Where spans are too short to draw, each column is split by their shares of its cycles.
Point or tap for details, and drag to pan. Double-click, pinch or Ctrl+scroll to zoom.
After a click, the wheel zooms too, and the keys are + − ← →, 0 to fit and n for the next abort.</p>
${views.map(dataOf).join('\n')}
<script type="module">${script()}</script>
</div>`;
}
