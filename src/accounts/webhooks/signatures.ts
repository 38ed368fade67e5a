import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { CodedError } from '../../errors.js';
import type { WebhookPlan } from '../plan/webhook-plan.js';

const TOLERANCE_MS = 5 * 60_000;

/** What a request's headers say: when it was signed, what stands before the body in the signed text, and the signatures. */
interface Claim {
  seconds?: string;
  prefix: string;
  signatures: Buffer[];
  id?: string;
}

interface Form {
  read: (header: (name: string) => string | undefined) => Claim;
  keyOf: (secret: string) => Buffer;
  /** Where the body has the event's id, its type and its time. Of several, the first that is there counts. */
  paths: { id: string[]; type: string[]; time: string[] };
}

/** The form of Stripe and Paddle: one header of name=value pairs, and the whole secret as the key. */
function paired(name: string, separator: string, time: string, signature: string, joint: string): Omit<Form, 'paths'> {
  return {
    keyOf: (secret) => Buffer.from(secret),
    read: (header) => {
      const pairs = (header(name) ?? '').split(separator).map((pair) => pair.trim().split('='));
      const valuesOf = (key: string): string[] =>
        pairs.flatMap(([each, value]) => (each === key && value ? [value] : []));
      const [seconds] = valuesOf(time);
      return {
        seconds,
        prefix: `${seconds}${joint}`,
        signatures: valuesOf(signature).map((hex) => Buffer.from(hex, 'hex')),
      };
    },
  };
}

export const FORMS: Record<WebhookPlan['signature'], Form> = {
  stripe: {
    ...paired('stripe-signature', ',', 't', 'v1', '.'),
    paths: { id: ['id'], type: ['type'], time: ['created'] },
  },
  paddle: {
    ...paired('paddle-signature', ';', 'ts', 'h1', ':'),
    paths: { id: ['event_id'], type: ['event_type'], time: ['occurred_at'] },
  },
  standard: {
    keyOf: (secret) => Buffer.from(secret.replace(/^whsec_/, ''), 'base64'),
    read: (header) => {
      const [id, seconds, list = ''] = ['id', 'timestamp', 'signature'].map(
        (name) => header(`webhook-${name}`) ?? header(`svix-${name}`),
      );
      const signatures = list
        .split(' ')
        .flatMap((each) => (id && each.startsWith('v1,') ? [Buffer.from(each.slice(3), 'base64')] : []));
      return { id, seconds, prefix: `${id}.${seconds}.`, signatures };
    },
    paths: { id: [], type: ['type'], time: ['timestamp', 'created_at'] },
  },
};

/** Throws unless one of the secrets has signed these very bytes, a moment ago. Answers with the id in the headers, if the form has one. */
export function verifySignature(
  { signature, secrets }: WebhookPlan,
  headers: IncomingHttpHeaders,
  body: Buffer,
  now: number,
): string | undefined {
  const { read, keyOf } = FORMS[signature];
  const { id, seconds = '', prefix, signatures } = read((name) => headers[name]?.toString());
  const refusal = (fault: string): CodedError =>
    new CodedError('UNAUTHENTICATED', `The ${signature} signature ${fault}.`);
  if (!/^\d{1,12}$/.test(seconds) || signatures.length === 0) throw refusal('is missing, or cannot be read');
  if (Math.abs(now - Number(seconds) * 1000) > TOLERANCE_MS)
    throw refusal('is more than five minutes from the present');
  const isSigned = secrets.some((secret) => {
    const expected = createHmac('sha256', keyOf(secret)).update(prefix).update(body).digest();
    return signatures.some((given) => given.length === expected.length && timingSafeEqual(given, expected));
  });
  if (!isSigned) throw refusal('does not fit the body and the secret');
  return id;
}
