import { dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const [SRC, DIST] = ['src', 'dist'].map((name) => fileURLToPath(new URL(name, import.meta.url)) + sep);

// Tests name the source and get its build, which Node runs as it is. Vitest's own loader makes each use of an
// import a call, which slows replays, and worker threads can only load the build anyway.
const useBuild = {
  name: 'use-build',
  enforce: 'pre',
  resolveId(path, importer) {
    const file = importer && path.startsWith('.') ? resolve(dirname(importer), path) : '';
    return file.startsWith(SRC) ? join(DIST, file.slice(SRC.length)) : undefined;
  },
};

export default defineConfig({
  plugins: [useBuild],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/helpers/build.ts',
    setupFiles: 'test/helpers/setup.ts',
    server: { deps: { external: [/\/dist\//] } },
    // A worker loads and warms the code once for all its files, so a test must undo what it changes globally.
    isolate: false,
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
