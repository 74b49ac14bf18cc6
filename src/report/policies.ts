import type { Family } from '../policies/catalog.js';
import { openOptionsOf, type Policy } from '../policies/define.js';
import { type OptionValue, textOf } from '../support/options.js';
import type { Output, Table } from './table.js';

interface PolicyFacts {
  readonly name: string;
  readonly summary: string;
  readonly description: string;
  readonly paper: string | null;
  readonly options: { name: string; default: OptionValue; accepts: string; help: string }[];
}

function factsOf(policy: Policy): PolicyFacts {
  const { name, summary, description, paper = null } = policy;
  const options = Object.entries(openOptionsOf(policy)).map(([key, { default: initial, accepts, help }]) => ({
    name: key,
    default: initial,
    accepts,
    help,
  }));
  return { name, summary, description, paper, options };
}

export function listPolicies(families: readonly Family[]): Output {
  const data = families.flatMap(({ title, policies }) =>
    policies.map((p) => ({ family: title, ...factsOf(p) })),
  );
  const tables = families.map(({ title, policies }) => ({
    title,
    columns: [{ key: 'name' }, { key: 'summary' }],
    rows: policies.map(({ name, summary }) => ({ name, summary })),
  }));
  return {
    data,
    blocks: [...tables, '`trace policies NAME` gives the mechanism, the options and the paper.'],
    csv: {
      columns: ['family', 'name', 'summary', 'paper'].map((key) => ({ key })),
      rows: data.map(({ family, name, summary, paper }) => ({ family, name, summary, paper })),
    },
  };
}

export function describePolicy(policy: Policy): Output {
  const data = factsOf(policy);
  const options: Table = {
    columns: [
      { key: 'name', title: 'option' },
      { key: 'default' },
      { key: 'accepts' },
      { key: 'help', title: 'meaning' },
    ],
    rows: data.options.map((option) => ({ ...option, default: textOf(option.default) })),
  };
  const words = [
    `${data.name}: ${data.summary}`,
    data.description,
    data.paper ? `Paper: ${data.paper}.` : '',
  ];
  return { data, blocks: [...words.filter(Boolean), options], csv: options };
}
