import { describe, expect, test } from 'vitest';
import { playMeasured } from '../../helpers/measured.js';
import { play } from '../../helpers/schedule.js';

test('an older holder refuses, and the requester tries again 20 cycles after each NACK', () => {
  // A try every 37 + 20 cycles from 300; the 16th comes at 1155, after the commit at 1146.
  expect(play('timestamp', ['[ w(a) 1000 ]', '300 [ r(a) ]'])).toMatchObject({
    aborts: 0,
    nacks: 15,
    cycles: 1155 + 37,
  });
});

test.each(['r(a)', 'w(a)'])('a younger holder of %s aborts, and the elder does not wait', (held) => {
  const threads = ['[ 500 w(a) 40 ]', `10 [ ${held} 1000 ]`];
  // The one NACK goes to the victim, whose retry comes before the elder's commit.
  expect(play('timestamp', threads)).toMatchObject({ abortsByThread: [0, 1], nacks: 1 });
  expect(play('logtm', threads).aborts).toBe(0);
});

test('an access outside a transaction waits', () => {
  expect(play('timestamp', ['10 [ w(a) 1000 ]', '300 r(a)'])).toMatchObject({ aborts: 0, nacks: 16 });
});

describe('false aborting (figures 1b and 4a)', () => {
  // The writer is refused at 1000 and 1057, and gets the line at 1114.
  const elderAndWriter = ['[ r(a) 950 ]', '10 [ 990 w(a) ]'];
  const reader = '200 [ 150 r(a) 2000 ]';

  test('a refused request aborts the younger sharers in vain', () => {
    const run = playMeasured('timestamp', [...elderAndWriter, reader, reader]);
    expect(run).toMatchObject({ abortsByThread: [0, 0, 1, 1], nacks: 2 });
    expect(run.measures).toMatchObject({ writeRequests: 1, falseAbortingRequests: 1, falseAborts: 2 });
  });

  test('a request that is granted aborts no one in vain', () => {
    const run = playMeasured('timestamp', ['[ r(a) 500 ]', elderAndWriter[1], reader, reader]);
    expect(run.aborts).toBe(2);
    expect(run.measures).toMatchObject({ writeRequests: 1, falseAbortingRequests: 0, falseAborts: 0 });
  });

  test('polling aborts them again and again, and is still one request', () => {
    const run = playMeasured('timestamp', ['[ r(a) 3000 ]', elderAndWriter[1], reader, reader]);
    expect(run.measures.falseAborts).toBeGreaterThan(10);
    expect(run.measures).toMatchObject({ writeRequests: 1, falseAbortingRequests: 1 });
  });

  test('a refused request costs a forward and an answer for every sharer, who loses the line', () => {
    const without = play('timestamp', elderAndWriter);
    // Its first read is forwarded to the elder (3 messages), and the writer's first try reaches it (2).
    // With no owner left, the home answers the last try (1).
    expect(play('timestamp', [...elderAndWriter, '350 r(a)']).messages).toBe(without.messages + 3 + 2 + 1);
    const rereads = play('timestamp', [...elderAndWriter, '350 r(a) 640 r(a)']);
    expect(rereads.cache.l1.misses).toBe(without.cache.l1.misses + 2);
  });
});

describe('the read-modify-write predictor', () => {
  const duel = [1, 2].map((start) => `${start} ${'[ r(a) 300 w(a) ] 100 '.repeat(10)}`);

  test('ends the dueling upgrades', () => {
    expect(play('timestamp:rmw-predictor=on', duel).aborts).toBeLessThan(play('timestamp', duel).aborts / 2);
  });

  test('forgets the loads that do not fit, and scores its guesses', () => {
    const threads = ['[ r(a) w(a) r(b) w(b) ] [ r(a) w(a) r(b) ]'];
    const guessesOf = (entries) =>
      playMeasured(`timestamp:rmw-predictor=on,rmw-entries=${entries}`, threads).scores[
        'read-modify-write'
      ].guesses.slice(2);
    expect(guessesOf(2)).toEqual([
      [true, true],
      [true, false],
    ]);
    expect(guessesOf(1)).toEqual([
      [false, true],
      [false, false],
    ]);
  });
});
