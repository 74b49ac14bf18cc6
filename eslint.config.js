import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Imports run one way: each folder of src may import only those listed for it.
const MAY_IMPORT = {
  support: [],
  trace: ['support'],
  record: ['support', 'trace'],
  machine: ['support'],
  engine: ['support', 'trace', 'machine'],
  mechanisms: ['support', 'trace', 'machine', 'engine'],
  policies: ['support', 'trace', 'machine', 'engine', 'mechanisms'],
  analysis: ['support', 'trace', 'machine', 'engine', 'policies'],
  report: ['support', 'trace', 'machine', 'engine', 'policies', 'analysis'],
  parallel: ['support', 'trace', 'machine', 'engine', 'policies', 'analysis'],
  sweep: ['support', 'trace', 'record', 'machine', 'engine', 'policies', 'analysis', 'parallel'],
  library: [
    'support',
    'trace',
    'record',
    'machine',
    'engine',
    'policies',
    'analysis',
    'report',
    'parallel',
    'sweep',
  ],
  workloads: [],
};

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const barred = [...Object.keys(MAY_IMPORT), 'cli'].filter((to) => to !== folder && !allowed.includes(to));
  const pattern = { regex: `^(\\.\\./)+(${barred.join('|')})/`, message: 'Imports run one way.' };
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

export default tseslint.config(
  { ignores: ['dist', 'traces', 'reports'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  layers,
);
