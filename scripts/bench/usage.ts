// Loaded with --import: at exit, writes the process's CPU time and peak memory to descriptor 3.
import { existsSync, readFileSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const STATUS = '/proc/self/status';

export interface Usage {
  readonly cpuSeconds: number;
  readonly peakBytes: number;
}

function report(): void {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  // On Linux, maxRSS starts from the parent's.
  const peak = existsSync(STATUS) ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))?.[1]) : maxRSS;
  const usage: Usage = { cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakBytes: peak * 1024 };
  writeSync(3, JSON.stringify(usage));
}

if (isMainThread) process.on('exit', report);
