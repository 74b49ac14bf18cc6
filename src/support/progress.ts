/** Told, now and then, which fraction of some long work is done. */
export type Progress = (fraction: number) => void;
