import { spawn } from 'node:child_process';
import { userInfo } from 'node:os';
import { InputError } from '../../support/errors.js';
import { codeOf } from '../../support/file-errors.js';

const DEFAULT_MAX_ARRAY_SIZE = 1001;
/** Every command reads the first, and only sbatch the second. */
const CLUSTER_VARIABLES = ['SLURM_CLUSTERS', 'SBATCH_CLUSTERS'];
/** From the JOB STATE CODES of squeue's manual. In any other state a task runs, or may yet. */
const ENDED =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;
/** The controller is busy or away, which passes. */
const NO_ANSWER =
  /timed out|Unable to contact slurm controller|Zero Bytes were transmitted|Connection (refused|reset)|connection failure|standby mode/i;

/** The command may or may not have taken effect. */
export class NoAnswer extends InputError {}

export interface TaskState {
  /** As Slurm writes it: JOB_INDEX. */
  readonly id: string;
  /** The JOB of that. */
  readonly array: string;
  readonly state: string;
  readonly reason: string;
  readonly ended: boolean;
}

/** The cluster to which the environment sends jobs, if it names one. */
function chosenCluster(): string | undefined {
  const variable = CLUSTER_VARIABLES.find((name) => process.env[name]);
  const cluster = variable && process.env[variable];
  if (cluster && /,|^all$/i.test(cluster))
    throw new InputError(`${variable} is "${cluster}", but a sweep runs on one cluster. Set it to one name.`);
  return cluster;
}

function environmentFor(cluster: string | undefined): NodeJS.ProcessEnv {
  // These variables would hide some of our tasks from the two commands.
  const kept = Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name));
  const chosen = cluster ? CLUSTER_VARIABLES.map((name) => [name, cluster] as const) : [];
  return Object.fromEntries([...kept, ...chosen]);
}

function call(command: string, args: readonly string[], env: NodeJS.ProcessEnv): Promise<string> {
  return new Promise((resolve, reject) => {
    // Detached, so that Ctrl-C does not end sbatch with a submission half made.
    const child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    let [printed, complaint] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (text: string) => (printed += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (complaint += text));
    child.on('error', (error) => {
      const missing = `There is no ${command} here. --executor slurm needs a machine from which jobs can be submitted.`;
      reject(codeOf(error) === 'ENOENT' ? new InputError(missing) : error);
    });
    child.on('close', (status) => {
      const Failure = NO_ANSWER.test(complaint) ? NoAnswer : InputError;
      if (status === 0) resolve(printed);
      else reject(new Failure(`${command} failed: ${complaint.trim() || `exit status ${status}`}`));
    });
  });
}

/** Whether sbatch refused for the number of queued jobs. Its sentence on policy covers other limits too, which it names. */
export function isSubmitLimit(message: string): boolean {
  if (/(Max|Grp)Submit|temporarily unable to accept job/.test(message)) return true;
  return /submit limit/i.test(message) && !/(QOS|Assoc)(Max|Min|Grp)/.test(message);
}

/** Slurm's commands, for this user's jobs of one name. */
export class SlurmClient {
  private readonly ours: readonly string[];
  private readonly cluster = chosenCluster();
  private readonly env = environmentFor(this.cluster);

  constructor(readonly name: string) {
    this.ours = [`--name=${name}`, `--user=${process.getuid?.() ?? userInfo().username}`];
  }

  /** A command as the user must type it to reach the same cluster. */
  typed(command: string): string {
    return this.cluster ? `${command} --clusters=${this.cluster}` : command;
  }

  /** The most tasks that one array may have. */
  async arraySize(): Promise<number> {
    const config = await call('scontrol', ['show', 'config'], this.env);
    const size = Number(/^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? DEFAULT_MAX_ARRAY_SIZE);
    if (size === 0) throw new InputError('This cluster has job arrays turned off (MaxArraySize is 0).');
    return Math.min(size, Number(/\bmax_array_tasks=([1-9]\d*)/.exec(config)?.[1] ?? size));
  }

  /** Returns the array's job id. The script gets `first` as its argument. */
  async submit(script: string, first: number, tasks: number, flags: readonly string[]): Promise<string> {
    const own = ['--parsable', `--job-name=${this.name}`, `--array=0-${tasks - 1}`];
    // The script opens its own log, since Slurm would read % and \ in the path as a pattern.
    const printed = await call(
      'sbatch',
      ['--output=/dev/null', ...flags, ...own, script, String(first)],
      this.env,
    );
    const id = /^(\d+)(;.*)?$/m.exec(printed)?.[1];
    if (!id) throw new InputError(`sbatch gave no job id, but "${printed.trim()}".`);
    return id;
  }

  /** Slurm forgets a task some minutes after its end (MinJobAge). Accounting need not be there to ask. */
  async tasks(): Promise<TaskState[]> {
    const flags = ['--noheader', '--array', '--all', '--states=all', '--format=%i|%T|%r'];
    const lines = (await call('squeue', [...flags, ...this.ours], this.env)).split('\n');
    return lines
      .filter((line) => line.includes('|'))
      .map((line) => {
        const [id, state, reason] = line.trim().split('|');
        return { id, array: id.split('_')[0], state, reason, ended: ENDED.test(state) };
      });
  }

  async cancel(): Promise<void> {
    await call('scancel', this.ours, this.env);
  }
}
