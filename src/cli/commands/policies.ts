import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { print } from '../io.js';

export default defineCommand({
  summary: 'List the policies, or explain one with its options and paper',
  rank: 90,
  args: { name: { help: 'A policy' } },
  flags: { format: formatFlag },
  examples: [['trace policies overlaytm', 'Its mechanism, options and paper']],
  async run({ name, format }) {
    const { findPolicy, loadFamilies } = await import('../../policies/catalog.js');
    const { describePolicy, listPolicies } = await import('../../report/text/policies.js');
    print(
      name === undefined ? listPolicies(await loadFamilies()) : describePolicy(await findPolicy(name)),
      format,
    );
  },
});
