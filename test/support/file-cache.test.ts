import { copyFileSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FileCache } from '../../src/support/file-cache.js';
import { sandbox } from '../helpers/cli.js';

const value = { ids: new Int32Array([1, 2, 3]) };

test('a value comes back whole, or not at all', () => {
  const { dir } = sandbox();
  const cache = new FileCache(dir);
  cache.write('a', value);
  expect(cache.read('a')).toEqual(value);
  const file = join(dir, 'a.htm-cache');
  copyFileSync(file, join(dir, 'b.htm-cache'));
  expect([cache.read('b'), cache.read('c')]).toEqual([undefined, undefined]);
  const bytes = readFileSync(file);
  for (let at = 0; at < bytes.length; at++) {
    for (const damaged of [bytes.subarray(0, at), bytes.map((byte, i) => (i === at ? byte ^ 1 : byte))]) {
      writeFileSync(file, damaged);
      expect(cache.read('a')).toBeUndefined();
    }
  }
});

test('it drops what was used longest ago, and no file but its own', () => {
  const box = sandbox();
  box.write('mine.txt', 'x'.repeat(5000));
  const cache = new FileCache(box.dir, 2500);
  for (const [key, time] of [
    ['a', 1],
    ['b', 2],
  ]) {
    cache.write(key, new Uint8Array(1000));
    utimesSync(join(box.dir, `${key}.htm-cache`), time, time);
  }
  cache.read('a');
  cache.write('c', new Uint8Array(1000));
  cache.write('huge', new Uint8Array(3000));
  expect(readdirSync(box.dir).sort()).toEqual(['a.htm-cache', 'c.htm-cache', 'mine.txt']);
});

test('a folder that cannot be made is no error', () => {
  const cache = new FileCache(join(sandbox().write('file', ''), 'below'));
  cache.write('a', value);
  expect(cache.read('a')).toBeUndefined();
  expect(FileCache.open({ HTM_TRACE_CACHE: 'off' })).toBeUndefined();
});
