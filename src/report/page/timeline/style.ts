export const TIMELINE_STYLE = `
.timeline { position: relative; color: #1b1f24; background: #fff; font: 14px/1.4 system-ui, sans-serif; }
.timeline [hidden] { display: none !important; }
.timeline-controls { display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; }
.timeline-controls label { display: flex; gap: 6px; align-items: center; max-width: 100%; color: #59636e; }
.timeline-buttons { display: flex; gap: 4px; }
.timeline select, .timeline button { box-sizing: border-box; height: 32px; margin: 0; padding: 0 9px; font: inherit;
  color: #1b1f24; background: #fff; border: 1px solid #c9d0d7; border-radius: 6px; }
.timeline select { min-width: 0; max-width: 16em; text-overflow: ellipsis; }
.timeline button { min-width: 34px; cursor: pointer; white-space: nowrap; }
.timeline button:hover { background: #eef0f2; }
.timeline button:disabled { color: #8c959f; background: #fff; cursor: default; }
.timeline-range { flex: 1 0 17em; text-align: right; white-space: nowrap; color: #59636e; font-variant-numeric: tabular-nums; }
.timeline-keys { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 12px 0 0; font-size: 12px; }
.timeline-keys i { display: inline-block; width: 11px; height: 11px; margin-right: 5px; vertical-align: -1px;
  border-radius: 2px; box-shadow: inset 0 0 0 1px #0002; }
.timeline-stage { border-radius: 2px; outline-offset: 4px; }
.timeline-stage:focus { outline: 1px solid #9cc7e0; }
.timeline-stage:focus-visible { outline: 2px solid #0072b2; }
.timeline-stage p { margin: 14px 0 4px; max-width: none; overflow-wrap: anywhere; }
.timeline-stage span { margin-left: 6px; color: #59636e; font-size: 13px; }
.timeline-stage em { color: #9a4300; font-size: 13px; font-style: normal; }
.timeline canvas { display: block; width: 100%; cursor: crosshair; touch-action: pan-y; user-select: none; }
.timeline-tip { position: absolute; z-index: 2; box-sizing: border-box; width: max-content; max-width: min(340px, 100%);
  padding: 2px 10px; background: #fff; border: 1px solid #c9d0d7; border-radius: 6px; box-shadow: 0 4px 14px #0003;
  font-size: 12px; overflow-wrap: anywhere; pointer-events: none; }
.timeline-tip p { margin: 6px 0; }
.timeline-tip span { display: block; color: #454d56; }
.timeline-help { margin: 10px 0 0; color: #59636e; font-size: 12px; }
@media (max-width: 600px) { .timeline-range { text-align: left; } .timeline-stage span { display: block; margin: 0; } }
@media print { .timeline button, .timeline-help, .timeline-tip { display: none; } }
`;
