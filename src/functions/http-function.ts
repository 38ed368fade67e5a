import type { IncomingMessage } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { retryAfter, send } from '../outbound/request.js';
import type { Call, FunctionAddress } from './call.js';
import { FunctionFailure } from './function-failure.js';

/** POSTs the payload, signed as Standard Webhooks. Any 2xx is success, and a redirect is a failure like any other. */
export async function callUrl(
  address: FunctionAddress,
  call: Call,
  secrets: string[],
  signal: AbortSignal,
): Promise<void> {
  const [body, now] = [call.payload, new Date()];
  // One for each secret, so that a receiver may hold either while they are rotated.
  const signatures = secrets.map((secret) => new Webhook(secret).sign(call.id, now, body)).join(' ');
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'account-lifecycle',
    ...(call.requestId && { 'x-request-id': call.requestId }),
    ...(call.traceparent && { traceparent: call.traceparent }),
    ...address.headers,
    'webhook-id': call.id,
    'webhook-timestamp': Math.floor(now.getTime() / 1000),
    ...(signatures && { 'webhook-signature': signatures }),
  };
  const response = await send(address.target, { method: 'POST', headers, body, signal });
  const status = response.statusCode ?? 0;
  const text = await startOf(response);
  if (status >= 200 && status < 300) return;
  throw new FunctionFailure(`HTTP ${status}`, text, {
    refused: status === 422,
    isThrottled: status === 429,
    explanation: explanationIn(text),
    retryAfterMs: retryAfter(response.headers['retry-after']),
  });
}

/** The status has already decided the outcome, so a body that is endless, slow or cut off changes nothing. */
function startOf(response: IncomingMessage): Promise<string> {
  let text = '';
  const timer = setTimeout(() => response.destroy(), 500);
  response.setEncoding('utf8').on('data', (chunk: string) => {
    text += chunk;
    if (text.length > 65_536) response.destroy();
  });
  return new Promise((resolve) => {
    response.on('close', () => {
      clearTimeout(timer);
      resolve(text);
    });
  });
}

function explanationIn(body: string): string {
  try {
    const parsed: unknown = JSON.parse(body);
    const { detail, message } = Object(parsed) as { detail?: unknown; message?: unknown };
    return [detail, message, parsed].find((words) => typeof words === 'string') ?? body;
  } catch {
    return body;
  }
}
