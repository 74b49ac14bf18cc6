import { html, Markup } from './markup.js';
import type { Section } from './parts.js';
import { SCRIPT } from './script.js';
import { STYLE } from './style.js';

/** How every report begins, which tells it from a file that must not be replaced. */
export const OPENING =
  '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="htm-trace">';

export function pageOf(title: string, subtitle: string, sections: readonly Section[]): string {
  return html`${new Markup(OPENING)}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title} · htm-trace</title>
<style>${new Markup(STYLE)}</style></head>
<body><header><p class="brand">htm-trace report</p><h1>${title}</h1><p>${subtitle}</p></header>
<nav aria-label="Sections"><div>${sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`)}</div></nav>
<main>${sections.map(({ id, title, body }) => html`<section id="${id}"><h2>${title}</h2>\n${body}</section>\n`)}</main>
<script>${new Markup(SCRIPT)}</script></body></html>
`.text;
}
