const MAX_LENGTH = 500;

function storable(text: string): string {
  return text
    .slice(0, MAX_LENGTH)
    .toWellFormed()
    .replace(/\p{Cc}+/gu, ' ')
    .trim();
}

/** One failed attempt. Its message adds the function's own `words` to the summary, and is never logged. */
export class FunctionFailure extends Error {
  readonly summary: string;
  /** The words alone, for a person. */
  readonly explanation: string;

  constructor(
    summary: string,
    words = '',
    readonly options: { refused?: boolean; isThrottled?: boolean; retryAfterMs?: number; explanation?: string } = {},
  ) {
    super(storable(words ? `${summary}: ${words}` : summary));
    this.summary = storable(summary);
    this.explanation = storable(options.explanation ?? words);
  }

  /** For an error that a module or a Lambda function threw. Java names it with its package, and .NET or Ruby wrap it. */
  static thrown(name: string, message: string): FunctionFailure {
    return new FunctionFailure(name, message, { refused: /(^|[.:$+<\\])Refusal>?$/.test(name) });
  }

  static timeout(timeoutMs: number): FunctionFailure {
    return new FunctionFailure(`Timed out after ${timeoutMs} ms`);
  }
}
