// Users' files import `htm-trace`, which lies above the code that loads them. So each entry point hands it in.
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** Two copies of the package in one process each keep their own. */
const KEY = import.meta.url;

/** Names the module that users' files get as `htm-trace`, here and in worker threads that start later. */
export function providePublicApi(url: string): void {
  setEnvironmentData(KEY, url);
}

export function publicApiUrl(): string {
  const url = getEnvironmentData(KEY);
  if (typeof url !== 'string') throw new Error('The entry point has not called providePublicApi.');
  return url;
}
