import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { sandbox } from './helpers/cli.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const read = (file) => readFileSync(join(root, file), 'utf8');
const manifest = JSON.parse(read('package.json'));

it('prints its version', () => {
  expect(sandbox().run('--version').stdout).toBe(`${manifest.version}\n`);
});

it('declares every package that it loads', () => {
  const loads =
    /(?:^(?:import|export|\}).* from |import\(|require\(|import\.meta\.url\)\()'((?:@[\w-]+\/)?\w[\w:-]*)/gm;
  const loaded = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [...read(join('src', file)).matchAll(loads)].map((match) => match[1]));
  expect(loaded).toContain('yargs-parser');
  const declared = (name) => isBuiltin(name) || name === manifest.name || name in manifest.dependencies;
  expect(loaded.filter((name) => !declared(name))).toEqual([]);
});

it('builds exactly what is in src', () => {
  const box = sandbox();
  const options = { rootDir: 'src', outDir: 'dist', declaration: true, lib: ['es5'], types: [] };
  const incremental = { incremental: true, tsBuildInfoFile: 'dist/.tsbuildinfo', skipLibCheck: true };
  box.write(
    'tsconfig.json',
    JSON.stringify({ compilerOptions: { ...options, ...incremental }, include: ['src'] }),
  );
  box.write('src/cli/main.ts', 'export const a = 1;');
  symlinkSync(join(root, 'node_modules'), join(box.dir, 'node_modules'));
  box.write('package.json', '{ "type": "module" }');
  for (const file of ['tsconfig.json', 'build-dist.ts', 'compile.ts'])
    box.write(`scripts/${file}`, read(`scripts/${file}`));
  const script = box.write('scripts/build.mjs', read('scripts/build.mjs'));
  execFileSync(process.execPath, [script]);

  const stale = [box.write('dist/cli/gone.js', ''), box.write('dist/old/gone.d.ts', '')];
  rmSync(join(box.dir, 'dist/cli/main.js'));
  execFileSync(process.execPath, [script]);
  expect(stale.filter(existsSync)).toEqual([]);
  expect(readdirSync(join(box.dir, 'dist/cli')).sort()).toEqual(['main.d.ts', 'main.js']);
});
