/** A predictor of a number, or of yes or no. */
export interface Predictor {
  readonly name: string;
  readonly kind: 'number' | 'yes-no';
  /** What it predicts, in words: "accesses left", "a write follows this read". */
  readonly subject: string;
}

/**
 * Where a mechanism scores its own predictions, each once its outcome is known. `transaction` is the site of
 * the static transaction that the prediction was about.
 */
export interface Scorecard {
  estimate?(transaction: number, predicted: number, actual: number): void;
  guess?(transaction: number, predicted: boolean, actual: boolean): void;
  /** A wait that a prediction caused, and how many of its cycles turned out to be needless. */
  wait?(transaction: number, cycles: number, wastedCycles: number): void;
}
