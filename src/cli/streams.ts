import { fsyncSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { codeOf, fileError } from '../support/file-errors.js';

type Standard = Writable & { readonly fd: number };

/** Pipes and terminals are sockets to Node. */
const isFile = (stream: Standard): boolean => !(stream instanceof Socket);

/** Node writes to a file once and ignores how much of it fitted. `writeFileSync` goes on until it is told why not. */
function finishShortWrites(stream: Standard): void {
  stream._write = (chunk: Uint8Array, _encoding, done) => {
    try {
      writeFileSync(stream.fd, chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}

/** A network file system may report a full disk only when asked to flush. */
function lateFailure({ fd }: Standard): unknown {
  try {
    fsyncSync(fd);
  } catch (error) {
    // Other codes mean a device, such as /dev/null, that has nothing to flush.
    if (['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO'].includes(codeOf(error))) return error;
  }
}

/** Makes the command fail unless all that it prints arrives. `report` tells of a failure, and gives its status. */
export function guardStandardStreams(report: (error: unknown) => number): void {
  const { stdout, stderr } = process;
  let [resultLost, notesLost] = [false, false];
  const lose = (error: unknown): number => {
    resultLost = true;
    return report(fileError('write', 'standard output', error));
  };
  [stdout, stderr].filter(isFile).forEach(finishShortWrites);
  stdout.on('error', (error) => {
    // A reader that has seen enough, such as `head`, is no failure, and the command's files are still due.
    if (codeOf(error) !== 'EPIPE') process.exit(lose(error));
  });
  // Losing the notes is no reason to lose the result, but the status must tell.
  stderr.on('error', () => (notesLost = isFile(stderr)));
  process.on('exit', (status) => {
    const failure = !resultLost && isFile(stdout) && lateFailure(stdout);
    if (failure) process.exitCode = lose(failure);
    else if (notesLost && !status) process.exitCode = 1;
  });
}
