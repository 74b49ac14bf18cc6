// A guest's thread.
import { workerData } from 'node:worker_threads';
import { messageOf } from '../../support/errors.js';
import type { Reply, Request } from '../../trace/guest.js';
import { Channel } from './channel.js';
import type { Exchange, GuestData, Host } from './guest.js';

const { module, settings, port, turns } = workerData as GuestData;
const channel = new Channel<Reply, Request>(port, turns, 1);
const exchange: Exchange = (reply) => {
  channel.send(reply);
  return channel.receive() as Request;
};

// What a workload prints has appeared once, as it was recorded.
process.stdout.write = process.stderr.write = () => true;

const loading = import(module).then(({ hostOf }): Promise<Host> => hostOf(settings));
await loading.catch(() => undefined);
for (let request = channel.receive() as Request; ;) {
  const start = request;
  const serving =
    start.kind === 'start' ? loading.then((host) => host(start, exchange)) : Promise.resolve({});
  request = exchange(await serving.catch((error) => ({ error: messageOf(error) })));
}
