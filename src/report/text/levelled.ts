import type { Levelled } from '../../analysis/comparison/levelled.js';
import type { Interval } from '../../analysis/common/statistics.js';
import { textOf } from '../../support/options.js';
import type { Table } from '../format/table.js';
import { listInWords } from '../../support/words.js';

/** What a comparison calls its two sides. */
type Sides = readonly [a: string, b: string];

export function settingsInWords({ options }: Levelled): string {
  return listInWords(Object.entries(options).map(([option, value]) => `${option}=${textOf(value)}`));
}

export function ratioWithInterval({ mean, low, high }: Interval, runs: number): string {
  return `${mean.toFixed(3)}×${runs > 1 ? ` (${low.toFixed(3)} to ${high.toFixed(3)})` : ''}`;
}

function causesInWords({ causes, byOption }: Levelled, [a, b]: Sides): string {
  const named = causes.flatMap((cause) => byOption.filter(({ option }) => option === cause));
  if (named.length === 0)
    return `the defaults of ${listInWords(byOption.map(({ option }) => option))} together`;
  const each = named.map((row) => `${row.option} (${textOf(row.a)} in ${a}, ${textOf(row.b)} in ${b})`);
  return `the default${named.length > 1 ? 's' : ''} of ${listInWords(each)}`;
}

function sourceInWords(levelled: Levelled, sides: Sides): string {
  const causes = causesInWords(levelled, sides);
  switch (levelled.effect) {
    case 'most':
      return levelled.significant
        ? `Most of the difference comes from ${causes}, not from the design.`
        : `The difference comes from ${causes}, not from the design.`;
    case 'reverse':
      return `The lead comes from ${causes}, not from the design: with equal options, the order is reversed.`;
    case 'part':
      return `Part of the difference comes from ${causes}.`;
    case 'hide':
      return `The designs differ by more than it seems, because of ${causes}.`;
    default:
      return 'The policies have different defaults for some options, but these runs show no clear effect of that.';
  }
}

/** The levelled speed-up of B over A, and which option the difference comes from. */
export function levelledInWords(levelled: Levelled, sides: Sides, runs: number): string {
  const { speedup, significant } = levelled;
  const equal = `When both have ${settingsInWords(levelled)}`;
  if (speedup === null)
    return `${equal}, a replay does not finish, or not with a correct result, so the defaults cannot be told from the design.`;
  const doubt = runs > 1 && !significant ? ', which is no significant difference' : '';
  const ratio = `${sides[1]} is ${ratioWithInterval(speedup, runs)} as fast as ${sides[0]}`;
  return `${sourceInWords(levelled, sides)} ${equal}, ${ratio}${doubt}.`;
}

/** The speed-up as given, with each option levelled alone, and with all. Empty if the sentence says it all. */
export function levelledTables(levelled: Levelled, given: Interval, runs: number): Table[] {
  const { byOption, effect, speedup } = levelled;
  if (effect === 'none' || byOption.length < 2) return [];
  const ratio = (of: Interval | null): string => (of ? ratioWithInterval(of, runs) : 'does not finish');
  return [
    {
      title: 'Defaults that differ, made equal one at a time',
      columns: [
        { key: 'option', title: 'made equal' },
        { key: 'a', title: 'A has' },
        { key: 'b', title: 'B has' },
        { key: 'value', title: 'both get' },
        { key: 'speedup', title: 'speed-up of B over A' },
      ],
      rows: [
        { option: 'nothing', speedup: ratio(given) },
        ...byOption.map((row) => ({
          ...{ option: row.option, a: textOf(row.a), b: textOf(row.b), value: textOf(row.value) },
          speedup: ratio(row.speedup),
        })),
        { option: 'all of them', speedup: ratio(speedup) },
      ],
    },
  ];
}
