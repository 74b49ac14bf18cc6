import { expect, test } from 'vitest';
import { choice, flag, integer, limit, parseSettings, resolveOptions } from '../../src/support/options.js';

const options = {
  kind: choice(['line', 'word']),
  fast: flag(true),
  size: integer(4),
  retries: limit('none'),
};
const resolve = (...settings) => resolveOptions('p', options, parseSettings('p', settings));

test('given values replace the defaults', () => {
  expect(resolve()).toEqual({ kind: 'line', fast: true, size: 4, retries: 'none' });
  expect(resolve('fast=off', 'retries=3')).toEqual({ kind: 'line', fast: false, size: 4, retries: 3 });
});

test.each([
  [['sise=3'], 'Did you mean "size"?'],
  [['size=1.5'], 'a whole number'],
  [['size='], 'a whole number'],
  [['size'], 'option=value'],
  [['size=1', 'size=2'], 'twice'],
  [['__proto__=1'], 'no option'],
])('%s is refused', (settings, cause) => {
  expect(() => resolve(...settings)).toThrow(cause);
});
