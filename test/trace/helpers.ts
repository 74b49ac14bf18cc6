import { BEGIN, COMMIT, type Trace, type TraceSink } from '../../src/trace/events.js';
import { csvChunks } from '../../src/trace/export.js';

export const HEADER = 'thread,op,address,size,gap,site';

/** Every op, both ends of the address space, an idle thread, and thread 2's transaction first. */
export const SAMPLE = `${HEADER},symbol
0,work,,,2147483647,,
2,barrier,,,0,,
2,begin,,,12,transfer,
2,read-exclusive,0x7e11c0078dd0,8,6,bank.c:41,accounts[3].balance
2,begin,,,0,"inner, ""é""",
2,write,0xfffffffffffffff8,8,1,bank.c:42,'=top
2,commit,,,0,,
2,release,0x7e11c0078dd0,8,0,,accounts[3].balance
2,suspend,,,0,,
2,syscall,,,3,log.c:7,
2,resume,,,0,,
2,commit,,,0,,
0,begin,,,0,audit,
0,read,0x0,65535,0,,
0,commit,,,0,,
`;

export function csvOf(trace: Trace) {
  return [...csvChunks(trace)].join('');
}

/** By thread, every event with its names spelt out. */
export function eventsOf(trace: Trace) {
  return Array.from({ length: trace.counts.threads }, (_, thread) =>
    [...trace.batches(thread)].flatMap((b) =>
      Array.from(b.op, (op, i) => {
        const numbers = [op, b.address[2 * i], b.address[2 * i + 1], b.size[i], b.gap[i], b.order[i]];
        return JSON.stringify([...numbers, trace.sites[b.site[i]], trace.symbols[b.symbol[i]]]);
      }),
    ),
  );
}

/** Transactions of one access each, taken by two threads in turn. */
export function fillWith(transactions: number) {
  return async (sink: TraceSink) => {
    for (let i = 0; i < transactions; i++) {
      sink.add(i & 1, BEGIN, 0, 0, 0, 1, sink.site('tx'), 0);
      sink.add(i & 1, i % 3, i * 8, 0x80000000 + i, 8, i % 100, 0, sink.symbol(`a[${i}]`));
      sink.add(i & 1, COMMIT, 0, 0, 0, 0, 0, 0);
    }
  };
}

/** Every op that format 2 adds, with a wait above its signal. */
export const ORDERED_SAMPLE = `${HEADER},symbol
0,wait,0xffffffffffffffff,,4,main.c:9,ready
1,lock,0x601000,,2,queue.c:3,mutex
1,write,0x601040,8,1,queue.c:4,slot
1,unlock,0x601000,,0,,mutex
1,lock-shared,0x7e11c0078dc0,,0,,table
1,unlock,0x7e11c0078dc0,,0,,table
1,elide,0x601000,,7,put,mutex
1,elide-shared,0x0,,0,find,
1,signal,0xffffffffffffffff,,0,,ready
1,commit,,,0,,
1,commit,,,0,,
0,begin,,,0,take,
0,read,0x601040,8,0,,slot
0,commit,,,0,,
`;
