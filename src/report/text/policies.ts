import type { Family } from '../../policies/catalog.js';
import { openOptionsOf, type Policy } from '../../policies/define.js';
import { briefOptionTable, type OptionFacts, optionFacts, optionTable } from './options.js';
import { TRUST } from './trust.js';
import type { Output } from '../format/table.js';

interface PolicyFacts {
  readonly name: string;
  readonly summary: string;
  readonly description: string;
  readonly paper: string | null;
  readonly options: OptionFacts[];
}

function factsOf(policy: Policy): PolicyFacts {
  const { name, summary, description, paper = null } = policy;
  return { name, summary, description, paper, options: optionFacts(openOptionsOf(policy)) };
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
  const trust = Object.hasOwn(TRUST, policy.name) ? TRUST[policy.name] : null;
  const data = { ...factsOf(policy), trust };
  const words = [
    `${data.name}: ${data.summary}`,
    data.description,
    data.paper ? `Paper: ${data.paper}.` : '',
    trust ? `Validation: ${trust} See docs/model/validation.md.` : '',
  ];
  return {
    data,
    blocks: [...words.filter(Boolean), briefOptionTable(data.options)],
    csv: optionTable(data.options),
  };
}
