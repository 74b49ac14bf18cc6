import { type Options, type OptionValue, textOf } from '../../support/options.js';
import type { Table } from '../format/table.js';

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
