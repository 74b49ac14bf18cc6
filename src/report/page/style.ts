export const STYLE = `
:root { --ink: #1c2330; --quiet: #5a6474; --line: #dfe3e9; --wash: #f5f7fa; --accent: #0065a0; color-scheme: light; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; color: var(--ink); background: white; font: 15px/1.5 system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; }
body > header, body > nav > div, main { max-width: 1080px; margin: 0 auto; padding: 0 24px; }
body > header { padding-top: 36px; padding-bottom: 20px; }
body > header p { margin: 0; color: var(--quiet); }
body > header .brand { color: var(--accent); font-size: 13px; font-weight: 600; letter-spacing: 0.04em; }
h1 { margin: 2px 0 6px; font-size: 30px; line-height: 1.2; }
h2 { margin: 44px 0 14px; font-size: 21px; }
h3 { margin: 24px 0 8px; font-size: 15px; }
h1, h3, p, dt, summary, figcaption { overflow-wrap: anywhere; }
body > nav { position: sticky; top: 0; z-index: 5; background: white; border-block: 1px solid var(--line); }
body > nav > div { display: flex; gap: 22px; overflow-x: auto; white-space: nowrap; }
body > nav a { padding: 10px 0; color: var(--quiet); font-size: 14px; text-decoration: none; }
body > nav a:hover { color: var(--accent); }
main { padding-bottom: 72px; }
main > section { scroll-margin-top: 60px; }
main > section:first-child h2 { margin-top: 28px; }
code, pre { font: 0.88em/1.5 ui-monospace, Menlo, Consolas, monospace; }
code { padding: 1px 5px; border-radius: 4px; background: #e6ebf1; }
pre { padding: 12px 16px; border-radius: 6px; background: var(--wash); white-space: pre-wrap; overflow-wrap: anywhere; }
.command { user-select: all; }
summary { padding: 3px 0; font-size: 14px; cursor: pointer; }
.quiet, .remark, figcaption { color: var(--quiet); }
.remark, figcaption { max-width: 68em; font-size: 13.5px; }
.verdict .quiet { white-space: nowrap; }
.failed { color: #a33f00; }
.lead { padding: 12px 20px; border-left: 4px solid var(--accent); background: var(--wash); }
.lead p { margin: 6px 0; }
.lead .verdict { font-size: 19px; line-height: 1.4; }
.by-trace { display: grid; grid-template-columns: fit-content(25%) 1fr; margin: 12px 0; }
.by-trace > * { margin: 0; padding: 10px 0; border-bottom: 1px solid var(--line); }
.by-trace dt { padding-right: 28px; font-weight: 600; }
.by-trace p { margin: 0; }
.by-trace p:not([class]) { color: var(--quiet); font-size: 13.5px; }
/* A shadow at the right edge, which the content covers once there is no more to scroll to. */
.scroll { overflow-x: auto; background: linear-gradient(var(--under, white) 0 0) right / 16px 100% no-repeat local, linear-gradient(to left, #1c233030, transparent) right / 12px 100% no-repeat; }
.scroll > table { width: 100%; margin: 12px 0; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
.scroll caption { padding: 6px 10px; font-weight: 600; text-align: left; }
.scroll th, .scroll td { padding: 6px 10px; border-bottom: 1px solid var(--line); text-align: left; white-space: nowrap; }
.scroll th { border-color: #9aa3b0; color: var(--quiet); font-size: 13px; font-weight: 600; white-space: normal; vertical-align: bottom; }
.scroll td.wraps { min-width: 12em; white-space: normal; overflow-wrap: anywhere; }
.scroll .n { text-align: right; }
.ranking button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
.ranking > thead th.n { width: 13%; white-space: nowrap; }
.ranking [aria-sort] { color: var(--ink); }
.ranking [aria-sort='descending'] button::after { content: ' ↓'; }
.ranking [aria-sort='ascending'] button::after { content: ' ↑'; }
.ranking > tbody > tr:first-child { cursor: pointer; }
.ranking > tbody > tr:hover, .ranking > tbody > tr + tr { background: var(--wash); }
.ranking .bar { background: linear-gradient(to left, #cfe5f3 var(--share, 0%), transparent 0) 0 50% / 100% 64% no-repeat; }
.ranking tfoot { color: var(--quiet); }
.ranking .total { color: var(--ink); font-weight: 600; }
.opener::before { content: '▸'; display: inline-block; width: 1.2em; color: var(--accent); }
.opener[aria-expanded='true']::before { content: '▾'; }
.details { --under: var(--wash); display: flex; flex-wrap: wrap; gap: 0 24px; }
.details > * { flex: auto; }
.details .scroll > table { margin: 4px 0 10px; font-size: 13px; }
.chooser { display: flex; align-items: baseline; margin: 8px 0; font-size: 13.5px; }
.chooser > span { flex: 0 0 68px; color: var(--quiet); }
.chooser > div, .saves { display: flex; flex-wrap: wrap; gap: 6px; }
.chooser button, .saves button { padding: 3px 11px; border: 1px solid #c5ccd6; border-radius: 6px; background: white; color: inherit; font: inherit; overflow-wrap: anywhere; cursor: pointer; }
.chooser button:hover, .saves button:hover { border-color: var(--accent); }
.chooser [aria-pressed='true'] { border-color: var(--accent); background: var(--accent); color: white; }
figure[data-name] { margin: 16px 0; padding: 14px 18px; border: 1px solid var(--line); border-radius: 8px; break-inside: avoid; }
.figure-head { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 6px 16px; margin-bottom: 10px; }
.figure-head h3 { margin: 0; }
.saves { font-size: 12.5px; }
.drawing svg { display: block; max-width: 100%; height: auto; margin: 0 auto; }
.drawing + .drawing { display: none; }
figcaption { margin-top: 8px; }
@media (max-width: 640px) {
  body > header, body > nav > div, main { padding-inline: 14px; }
  h1 { font-size: 24px; }
  .lead { padding: 8px 14px; }
  .lead .verdict { font-size: 17px; }
  .by-trace { display: block; }
  .by-trace dt { padding-bottom: 0; border: 0; }
  .by-trace dd { padding-top: 2px; }
  .details { flex-direction: column; width: calc(100vw - 48px); }
  .details > * { max-width: 100%; }
  figure[data-name] { padding: 10px; }
  .drawing:has(+ .drawing) { display: none; }
  .drawing + .drawing { display: block; }
  .scroll > table { font-size: 13px; }
  .scroll th, .scroll td { padding-inline: 7px; }
  .scroll th { white-space: nowrap; }
  .details th { white-space: normal; }
}
@media print { body > nav, .saves, .chooser [aria-pressed='false'] { display: none; } }
`;
