import { basename } from 'node:path';
import type { TraceSink } from '../events.js';

/** Stands for several files at the start of a message. */
export function filesLabel(files: readonly string[]): string {
  return files.length > 1 ? `${files[0]} and ${files.length - 1} more` : files[0];
}

/** What an import assumed or left out. What holds for many files is said once. */
export class Notes {
  private readonly all = new Map<string, { files: Set<string>; warning: boolean }>();

  note(files: readonly string[], text: string): void {
    this.add(files, text, false);
  }

  /** A note that bears on results, and so stays with the trace. */
  warn(files: readonly string[], text: string): void {
    this.add(files, text, true);
  }

  deliver(sink: TraceSink, tell?: (text: string) => void): void {
    for (const [text, { files, warning }] of this.all) {
      if (warning) sink.warn(`${filesLabel([...files].map((file) => basename(file)))}: ${text}`);
      tell?.(`${filesLabel([...files])}: ${text}`);
    }
  }

  private add(files: readonly string[], text: string, warning: boolean): void {
    const entry = this.all.get(text) ?? { files: new Set<string>(), warning };
    for (const file of files) entry.files.add(file);
    this.all.set(text, entry);
  }
}
