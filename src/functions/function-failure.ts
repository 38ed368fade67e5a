const MAX_LENGTH = 500;

/** One failed attempt. Its message is the function's own text, cut to what can be stored; it is never logged. */
export class FunctionFailure extends Error {
  constructor(
    text: string,
    readonly options: { refused?: boolean; retryAfterMs?: number } = {},
  ) {
    super(
      text
        .slice(0, MAX_LENGTH)
        .toWellFormed()
        .replace(/\p{Cc}+/gu, ' ')
        .trim(),
    );
  }

  /** For an error that a module or a Lambda function threw. */
  static thrown(name: string, message: string): FunctionFailure {
    return new FunctionFailure(`${name}: ${message}`, { refused: name === 'Refusal' });
  }

  static timeout(timeoutMs: number): FunctionFailure {
    return new FunctionFailure(`Timed out after ${timeoutMs} ms`);
  }
}
