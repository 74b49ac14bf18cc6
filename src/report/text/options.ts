import { type Options, type OptionValue, textOf } from '../../support/options.js';
import type { Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';

/** An option of a policy or a workload, as JSON shows it. */
export interface OptionFacts {
  readonly name: string;
  readonly default: OptionValue;
  readonly accepts: string;
  readonly help: string;
}

export function optionFacts(options: Options): OptionFacts[] {
  return Object.entries(options).map(([name, { default: initial, accepts, help }]) => ({
    name,
    default: initial,
    accepts,
    help,
  }));
}

export function optionTable(options: readonly OptionFacts[]): Table {
  return {
    columns: [
      { key: 'name', title: 'option' },
      { key: 'default' },
      { key: 'accepts' },
      { key: 'help', title: 'meaning' },
    ],
    rows: options.map((option) => ({ ...option, default: textOf(option.default) })),
  };
}

/** What an option accepts, briefly: `0 to 1,000` for whole numbers, and `0.0 to 1.0` where fractions are allowed. */
export function briefly(accepts: string): string {
  const whole = (bound: string): string => formatNumber(Number(bound));
  const real = (bound: string): string => (/^-?\d+$/.test(bound) ? `${whole(bound)}.0` : bound);
  return accepts.replace(
    /a (whole number|number|power of two) from (\S+) to ([^\s,]+)/,
    (_, kind: string, min: string, max: string) => {
      if (kind === 'number') return `${real(min)} to ${real(max)}`;
      return `${kind === 'power of two' ? 'a power of two, ' : ''}${whole(min)} to ${whole(max)}`;
    },
  );
}

/** `optionTable` for people. */
export function briefOptionTable(options: readonly OptionFacts[]): Table {
  return optionTable(options.map((option) => ({ ...option, accepts: briefly(option.accepts) })));
}
