// What each worker thread runs.
import { parentPort } from 'node:worker_threads';
import work, { type Job } from './worker.js';

parentPort?.on('message', async (job: Job) => parentPort?.postMessage(await work(job)));
