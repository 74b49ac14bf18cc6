import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Imports run one way: each folder of src may import only those listed for it.
const MODEL = ['support', 'trace', 'machine', 'engine', 'policies'];
const MAY_IMPORT = {
  support: [],
  trace: ['support'],
  record: ['support', 'trace'],
  machine: ['support'],
  engine: ['support', 'trace', 'machine'],
  mechanisms: ['support', 'trace', 'machine', 'engine'],
  policies: ['support', 'trace', 'machine', 'engine', 'mechanisms'],
  analysis: MODEL,
  report: [...MODEL, 'analysis'],
  parallel: [...MODEL, 'analysis'],
  sweep: [...MODEL, 'record', 'analysis', 'parallel'],
  library: [...MODEL, 'record', 'analysis', 'report', 'parallel', 'sweep'],
  cli: [...MODEL, 'record', 'analysis', 'report', 'parallel', 'sweep', 'library'],
  index: [...MODEL, 'record', 'analysis', 'sweep', 'library'],
  workloads: ['index'],
};

// Inside these folders, a part may import only those before it. `.` is all that is not named.
const PARTS = {
  trace: '. import open',
  record: '. native',
  analysis:
    '. common blame checker measures notes profile replay attribution comparison advice prediction timeline overview',
  report: '. format text figures files page',
  sweep: '. slurm',
  cli: '. commands',
};

// The model reads without its shortcuts, and a policy cannot reach into how a thread advances.
const MAY_USE_SHORTCUTS = /^engine\/(shortcuts\/.*|simulate)$/;
const HIDDEN_FROM_POLICIES = ['engine/cpu', 'engine/cursor', 'engine/engine'];

/** What is wrong with an import, if anything. A module is named like `engine/program/segment`. */
function faultOf(from, to) {
  const [[folder, part], [toFolder, toPart]] = [from.split('/'), to.split('/')];
  if (!MAY_IMPORT[folder]) return `Give ${folder} its place in eslint.config.js.`;
  if (to.startsWith('engine/shortcuts/') && !MAY_USE_SHORTCUTS.test(from))
    return 'Only engine/simulate.ts may import a shortcut.';
  if (['mechanisms', 'policies'].includes(folder) && HIDDEN_FROM_POLICIES.includes(to))
    return `${to} is the engine's own.`;
  const parts = PARTS[folder]?.split(' ') ?? [];
  const height = (name) => Math.max(0, parts.indexOf(name));
  const allowed =
    folder === toFolder ? height(toPart) <= height(part) : MAY_IMPORT[folder].includes(toFolder);
  return allowed ? undefined : `Imports run one way: ${from} may not import ${to}.`;
}

const SRC = fileURLToPath(new URL('src', import.meta.url));
const moduleAt = (file) =>
  relative(SRC, file)
    .replaceAll(sep, '/')
    .replace(/\.[jt]s$/, '');

// ESLint's own no-restricted-imports sees neither import() nor where a relative path leads.
const oneWay = {
  create(context) {
    function check({ source }) {
      const path = source?.value ?? source?.quasis?.[0].value.cooked ?? '';
      if (path !== 'htm-trace' && !path.startsWith('.')) return;
      const to = path === 'htm-trace' ? 'index' : moduleAt(resolve(dirname(context.filename), path));
      const message = faultOf(moduleAt(context.filename), to);
      if (message) context.report({ node: source, message });
    }
    return {
      'ImportDeclaration, ImportExpression, TSImportType, ExportNamedDeclaration, ExportAllDeclaration':
        check,
    };
  },
};

export default tseslint.config(
  { ignores: ['dist', 'build', 'traces', 'reports'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  {
    files: ['src/**/*.ts'],
    plugins: { layers: { rules: { 'one-way': oneWay } } },
    rules: { 'layers/one-way': 'error' },
  },
);
