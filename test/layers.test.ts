import { fileURLToPath } from 'node:url';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({ cwd: fileURLToPath(new URL('..', import.meta.url)) });

test.each([
  ['support/a', "import '../index.js';", 1],
  ['support/a', "import 'htm-trace';", 1],
  ['support/a', "await import('../index.js');", 1],
  ['support/a', 'await import(`../cli/${process.title}.js`);', 1],
  ['engine/a', "import type { A } from '../policies/define.js';", 1],
  ['engine/a', "export type A = import('../policies/define.js').Policy;", 1],
  ['engine/a', "export * from '../policies/define.js';", 1],
  ['analysis/blame/a', "import '../replay/run.js';", 1],
  ['analysis/replay/a', "import '../blame/blame.js';", 0],
  ['engine/a', "import './shortcuts/b.js';", 1],
  ['engine/simulate', "import './shortcuts/b.js';", 0],
  ['mechanisms/a', "import '../engine/cpu.js';", 1],
  ['unlisted/a', "import '../support/errors.js';", 1],
])('in %s, the linter judges %s', async (module, code, faults) => {
  const [{ messages }] = await eslint.lintText(code, { filePath: `src/${module}.ts` });
  expect(messages.filter(({ ruleId, fatal }) => fatal || ruleId === 'layers/one-way')).toHaveLength(faults);
});
