import type { Progress } from '../../support/progress.js';
import type { Experiment } from './run.js';

/** What is learned from one seed. A worker thread finds it by module and name; input and result are plain data. */
export interface Study<Input, Result> {
  /** The `import.meta.url` of the module that exports it as `name`. */
  readonly module: string;
  readonly name: string;
  run(experiment: Experiment, seed: number, input: Input, progress?: Progress): Result;
}
