// The worker of second-core.ts.
import { type MessagePort, workerData } from 'node:worker_threads';
import { openFolder } from '../../trace/stored.js';
import { FirstPass } from './first-pass.js';
import type { Assignment, Delivery } from './second-core.js';

const { folder, digest, shape, limits, port } = workerData as Assignment & { port: MessagePort };
const trace = await openFolder(folder);
const pass = new FirstPass(trace, shape, limits);
for (let thread = trace.counts.threads - 1; thread >= 0 && trace.digest === digest; thread--) {
  const delivery: Delivery = { thread, compiled: pass.threadOf(thread) };
  const { drafts, hasEvents } = delivery.compiled;
  const arrays = hasEvents ? drafts.flatMap(({ hot, cold }) => [hot, cold]) : [];
  port.postMessage(
    delivery,
    arrays.map(({ buffer }) => buffer as ArrayBuffer),
  );
}
