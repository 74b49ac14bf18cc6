import { expect, test } from 'vitest';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { guessesOf } from '../../helpers/guesses.js';
import { play } from '../../helpers/schedule.js';

// The first gap lets a stalled rival in before an aborted attempt reads again.
const INCREMENT = '[ 100 r(a) 1000 w(a) ]';
const LOOKUP = '[ r(a) 1000 ]';
/** Thread 0 does something alone and loses the line; then a second reader arrives while it reads the line. */
const readersAfter = (past: string) => [
  `${past} barrier barrier ${LOOKUP}`,
  'barrier w(a) barrier',
  `barrier barrier 300 ${LOOKUP}`,
];

test('figures 3 and 4: three increments collide once, and from then on take turns', () => {
  const round = [0, 100, 200].map((start) => `${start} ${INCREMENT} barrier barrier `);
  // No one starts a round with a copy of the line.
  round.push('barrier w(a) barrier ');
  const thrice = round.map((text) => text.repeat(3));
  const first = play('compound', round);
  expect(first.abortsByThread).toEqual([0, 1, 1, 0]);
  expect(play('compound', thrice).aborts).toBe(first.aborts);
  expect(play('logtm', thrice).aborts).toBeGreaterThanOrEqual(6);
});

test('the bit outlives an invalidation', () => {
  const threads = readersAfter(INCREMENT);
  expect(play('compound', threads).breakdown.stall).toBeGreaterThan(600);
  expect(play('logtm', threads).breakdown.stall).toBe(0);
});

test.each([
  ['a replacement', `${INCREMENT} r(0x20000*4:8192)`],
  ['a commit that only read the line', `${INCREMENT} ${LOOKUP}`],
  ['a write without a read', '[ w(a) ]'],
  ['an increment outside a transaction', 'r(a) w(a)'],
])('readers share the line after %s', (_, past) => {
  expect(play('compound', readersAfter(past)).breakdown.stall).toBe(0);
});

test('the bit of an invalidated line goes when its set fills up', () => {
  const threads = [
    `${INCREMENT} barrier barrier r(0x20000*5:8192) barrier ${LOOKUP}`,
    'barrier w(a) barrier barrier',
    `barrier barrier barrier 300 ${LOOKUP}`,
  ];
  expect(play('compound', threads).breakdown.stall).toBe(0);
});

test.each([`${INCREMENT} [ r(b) ]`, '[ w(a) r(a) w(a) ]'])('the bit is set after %s', (past) => {
  expect(play('compound', readersAfter(past)).breakdown.stall).toBeGreaterThan(600);
});

test('a reader that still has a copy sends no request, and is not refused', () => {
  const threads = [`${INCREMENT} barrier barrier ${LOOKUP}`, `barrier w(a) barrier 300 ${LOOKUP}`];
  expect(play('compound', threads).breakdown.stall).toBe(0);
});

test('with bits for each word, only reads of the same word are refused', () => {
  const stall = (word) =>
    play('compound:granularity=word', [`${INCREMENT} barrier ${LOOKUP}`, `barrier 300 [ r(${word}) ]`])
      .breakdown.stall;
  expect(stall('a')).toBeGreaterThan(600);
  expect(stall('a+8')).toBe(0);
});

test('scores each first read, and costs a bit for each line of L1', () => {
  const threads = [`${INCREMENT} ${INCREMENT} ${LOOKUP} ${LOOKUP}`];
  expect(guessesOf('compound', threads)).toEqual([
    [false, true],
    [true, true],
    [true, false],
    [false, false],
  ]);
  expect(play('compound', threads).counters).toMatchObject({
    cBitsSet: 1,
    cBitsCleared: 1,
    hardwareBits: 512,
  });
});

test('the hardware costs of a mix add up', async () => {
  const bitsOf = async (spec) =>
    play(await resolvePolicy(spec), ['[ r(a) ]', '[ r(a) ]']).counters.hardwareBits;
  expect(await bitsOf('compound+strict-deadlock')).toBe(
    (await bitsOf('compound')) + (await bitsOf('strict-deadlock')),
  );
});
