import { createRequire } from 'node:module';

export interface Zstd {
  compress(bytes: Uint8Array, level: number): Uint8Array;
  decompress(bytes: Uint8Array): Uint8Array;
}

export const ZSTD_LEVEL = 3;

let loading: Promise<Zstd> | undefined;

async function load(): Promise<Zstd> {
  // Importing CommonJS would scan its source for exports first, which slows every start.
  const zstd: Zstd & { init(): Promise<void> } = createRequire(import.meta.url)('@bokuweb/zstd-wasm');
  await zstd.init();
  return zstd;
}

export function loadZstd(): Promise<Zstd> {
  return (loading ??= load());
}
