import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { StartupError } from '../../errors.js';
import { FeedStore } from '../feed/feed.store.js';
import { SealStore } from './seal.store.js';

/** A feed position, and a digest of every event up to it. */
export interface Seal {
  position: number;
  digest: string;
}

const START: Seal = { position: 0, digest: '0'.repeat(64) };

export function sealText({ position, digest }: Seal): string {
  return `seal1:${position}:${digest}`;
}

export function readSeal(text: string): Seal {
  const [, position, digest] = /^seal1:(\d{1,16}):([\da-f]{64})$/.exec(text.trim()) ?? [];
  if (!digest) throw new StartupError('A seal is the one line that "seal" prints, as seal1:POSITION:DIGEST.');
  return { position: Number(position), digest };
}

/** Each event's digest takes in the one before, so a seal can be carried on from an earlier one. Writes pay nothing for it. */
@Injectable()
export class Seals {
  constructor(
    private readonly store: SealStore,
    private readonly feed: FeedStore,
  ) {}

  async make(earlier: Seal | undefined, stop: AbortSignal): Promise<Seal> {
    let stamped = await this.feed.stamp();
    while (stamped.hasMore) stamped = await this.feed.stamp();
    if (earlier && (await this.store.endsBefore(earlier.position)))
      throw new StartupError('The log ends before that seal, as after a restore. Seal it anew, without --after.');
    return this.extend(earlier ?? START, stamped.head, stop);
  }

  /** Answers with what is wrong, in words. Each stretch is judged from the seal before it, so one change spoils one stretch. */
  async check(seals: Seal[], stop: AbortSignal): Promise<string[]> {
    const faults: string[] = [];
    let from = START;
    for (const seal of seals.toSorted((a, b) => a.position - b.position)) {
      if (await this.store.endsBefore(seal.position)) {
        faults.push(
          `The log ends before the seal at position ${seal.position}, as after a restore: events that it covered are gone.`,
        );
        continue;
      }
      if (!isDeepStrictEqual(await this.extend(from, seal.position, stop), seal)) {
        const start = from === START ? 'the start' : `the seal at position ${from.position}`;
        faults.push(
          `An event was changed, removed or put in between ${start} and the seal at position ${seal.position}.`,
        );
      }
      from = seal;
    }
    const strays = await this.store.strays();
    return strays.length > 0
      ? [...faults, `Events were put in that the feed never had, and so no seal covers: ${strays.join(', ')}.`]
      : faults;
  }

  private async extend({ position, digest }: Seal, until: number, stop: AbortSignal): Promise<Seal> {
    for (let page; (page = await this.store.page(position, until)).length > 0;) {
      if (stop.aborted) throw new StartupError(`Stopped at position ${position} of ${until}.`);
      for (const event of page) [position, digest] = [event[0], hash('sha256', digest + JSON.stringify(event))];
    }
    return { position, digest };
  }
}
