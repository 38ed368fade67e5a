import type { InvokeCommandOutput, LambdaClient } from '@aws-sdk/client-lambda';
import { messageOf } from '../errors.js';
import { proxyAgentFor } from '../outbound/proxy.js';
import { isHangUp, retryAfter } from '../outbound/request.js';
import type { Call } from './call.js';
import { FunctionFailure } from './function-failure.js';

/** Invokes Lambda functions with the AWS SDK's own settings. The SDK is large, so it loads at the first call. */
export class LambdaFunctions {
  /** By the region in a function's ARN. A bare name has none, and goes to the SDK's own. */
  private readonly clients = new Map<string | undefined, LambdaClient>();

  async call(name: string, { payload }: Call, abortSignal: AbortSignal): Promise<void> {
    const sdk = await import('@aws-sdk/client-lambda');
    const region = /^arn:[\w-]+:lambda:([\w-]+):/.exec(name)?.[1];
    // The workflow does the retrying, and counts the attempts; it also bounds the calls in flight.
    const client =
      this.clients.get(region) ?? new sdk.LambdaClient({ region, maxAttempts: 1, requestHandler: agentsFor(region) });
    this.clients.set(region, client);
    const invoke = (): Promise<InvokeCommandOutput> =>
      client.send(new sdk.InvokeCommand({ FunctionName: name, Payload: payload }), { abortSignal });
    const { FunctionError, Payload } = await invoke()
      // The SDK does not say whether the connection was an idle one, so any hang-up gets a second try.
      .catch((error: unknown) => (isHangUp(error) ? invoke() : Promise.reject(error as Error)))
      .catch((error: unknown) => Promise.reject(throttled(error) ?? (error as Error)));
    // A function that throws is answered with 200, and its error as the payload.
    if (!FunctionError) return;
    const { errorType = FunctionError, errorMessage = '' } = thrownError(Payload?.transformToString() ?? '');
    throw FunctionFailure.thrown(errorType, errorMessage);
  }

  close(): void {
    for (const client of this.clients.values()) client.destroy();
  }
}

function agentsFor(region = process.env.AWS_REGION ?? 'any'): object {
  const { AWS_ENDPOINT_URL_LAMBDA, AWS_ENDPOINT_URL } = process.env;
  const endpoint =
    [AWS_ENDPOINT_URL_LAMBDA, AWS_ENDPOINT_URL].find(Boolean) ?? `https://lambda.${region}.amazonaws.com`;
  const agent = proxyAgentFor(new URL(endpoint)) ?? { maxSockets: Infinity };
  return { httpAgent: agent, httpsAgent: agent };
}

function throttled(error: unknown): FunctionFailure | undefined {
  const { $response } = error as { $response?: { statusCode?: number; headers?: Record<string, string | undefined> } };
  const [isThrottled, retryAfterMs] = [$response?.statusCode === 429, retryAfter($response?.headers?.['retry-after'])];
  return isThrottled || retryAfterMs
    ? new FunctionFailure(messageOf(error), '', { isThrottled, retryAfterMs })
    : undefined;
}

function thrownError(payload: string): { errorType?: string; errorMessage?: string } {
  try {
    const { errorType, errorMessage } = Object(JSON.parse(payload)) as Record<string, unknown>;
    const [type, message] = [errorType, errorMessage].map((text) => (typeof text === 'string' ? text : undefined));
    return { errorType: type, errorMessage: message };
  } catch {
    return { errorMessage: payload };
  }
}
