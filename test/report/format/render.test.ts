import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { render } from '../../../src/report/format/render.js';
import { FORMATS } from '../../../src/report/format/table.js';
import { formatNumber, widthOf } from '../../../src/report/format/text.js';

const outputOf = (table) => ({ data: table.rows, blocks: [table], csv: table });
const named = (...names) =>
  outputOf({ columns: [{ key: 'name' }, { key: 'n' }], rows: names.map((name) => ({ name, n: -1 })) });
const linesOf = (text) => text.trimEnd().split('\n');

const cycles = outputOf({
  title: 'Cycles',
  columns: [
    { key: 'part' },
    { key: 'cycles', kind: 'count' },
    { key: 'share', title: 'of all', kind: 'share', bar: true },
  ],
  rows: [
    { part: 'good', cycles: 1_200_000, share: 0.8 },
    { part: '待機', cycles: 300_000, share: 0.2 },
    { part: 'idle', cycles: null, share: 0 },
  ],
});

it.each([
  [1234567, undefined, '1,234,567'],
  [-1234.5, undefined, '-1,234.50'],
  [2, 'decimal', '2.00'],
  [0.00123, 'decimal', '0.0012'],
  [0.4, 'count', '0.40'],
  [12.34, 'count', '12.3'],
  [1234.6, 'count', '1,235'],
  [0.1234, 'share', '12.3%'],
  [0.0001, 'share', '<0.1%'],
  [0.9999, 'share', '>99.9%'],
  [1, 'share', '100.0%'],
  [NaN, 'share', '-'],
])('shows %d as a %s: %s', (value, kind, text) => expect(formatNumber(value, kind)).toBe(text));

describe('a table in a terminal', () => {
  it('lines up, wide characters included, with bars to scale', () => {
    expect(linesOf(render(cycles, 'table'))).toEqual([
      'Cycles',
      'part     cycles  of all',
      '────  ─────────  ──────',
      'good  1,200,000   80.0%  ████████████████████',
      '待機    300,000   20.0%  █████',
      'idle               0.0%',
    ]);
  });

  it('fits 100 columns, and loses no text and breaks no number to do so', () => {
    const cell = fc.oneof(
      fc.integer({ min: 1000, max: 2e9 }),
      fc.string({ unit: fc.constantFrom('q', '語', ' '), maxLength: 150, size: 'max' }),
    );
    const grids = fc.array(fc.tuple(fc.boolean(), cell, cell), { minLength: 1, maxLength: 16, size: 'max' });
    const property = fc.property(grids, (grid) => {
      const columns = grid.map(([bar], i) => ({ key: `${i}`, title: 'a long title', bar }));
      const rows = [1, 2].map((row) => Object.fromEntries(grid.map((column, i) => [i, column[row]])));
      const text = render(outputOf({ columns: [{ key: 'id' }, ...columns], rows }), 'table');
      const letters = (some) => some.replace(/[^q語]/g, '').length;
      expect(linesOf(text).filter((line) => widthOf(line) > 100)).toEqual([]);
      expect(letters(text)).toBe(letters(grid.flat().join('')));
      for (const n of grid.flat().filter(Number.isInteger)) expect(text).toContain(n.toLocaleString('en-US'));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('says so when it is empty', () => expect(render(named(), 'table')).toBe('(none)\n'));
});

it('keeps plain numbers and keys in CSV', () => {
  expect(render(cycles, 'csv')).toBe('part,cycles,share\ngood,1200000,0.8\n待機,300000,0.2\nidle,,0\n');
});

it('sets numbers flush right in Markdown', () => {
  expect(render(cycles, 'markdown')).toContain(
    '### Cycles\n\n| part | cycles | of all |\n| --- | ---: | ---: |\n| good | 1,200,000 | 80.0% |\n',
  );
});

describe('names stay text', () => {
  const hostile = 'a\x1b[31m\x9b2J\r\x07\u202e\x7f';

  it.each(FORMATS)('with no control character left in %s', (format) => {
    const table = { title: hostile, columns: [{ key: hostile }], rows: [{ [hostile]: hostile }] };
    const text = render({ ...outputOf(table), blocks: [hostile, table] }, format);
    expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(text).toContain('u001b');
  });

  it('and unchanged in JSON', () => expect(JSON.parse(render(named(hostile), 'json'))[0].name).toBe(hostile));

  it('in a spreadsheet', () => {
    const rows = parse(render(named('=1+1', ' @x', '+1', '-x', '\t=1', 'a,"b"', 'a\nb'), 'csv'), { from: 2 });
    expect(rows.map(([name]) => name)).toEqual(["'=1+1", "' @x", "'+1", "'-x", '\\t=1', 'a,"b"', 'a\\nb']);
    expect(rows[0][1]).toBe('-1');
  });

  it('in Markdown', () => {
    expect(linesOf(render(named('a|b', '<b>&', '[x](y)', '*p', '__x', 'a_b'), 'markdown')).slice(2)).toEqual([
      '| a\\|b | -1 |',
      '| &lt;b&gt;&amp; | -1 |',
      '| \\[x\\](y) | -1 |',
      '| \\*p | -1 |',
      '| \\_\\_x | -1 |',
      '| a_b | -1 |',
    ]);
    expect(render({ ...named(), blocks: ['# a\n1. b'] }, 'markdown')).toBe('\\# a  \n1\\. b\n');
  });
});
