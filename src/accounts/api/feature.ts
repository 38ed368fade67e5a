import type { Provider, Type } from '@nestjs/common';
import type { Settings } from '../../config/settings.js';

export interface Background {
  start: () => void;
  stop: () => Promise<void>;
}

export const BACKGROUND = Symbol('BACKGROUND');

/** What a folder adds to the Accounts module. */
export interface Feature {
  /** Handlers, stores and whatever else every process has. */
  providers?: Provider[];
  /** What only a serving process has, since it starts work of its own. */
  services?: Provider[];
  /** Those of its providers that work in the background, in every process but a `web` one. */
  background?: Type<Background>[];
  /** The routes, by the settings. A worker serves only those in `workerControllers`. */
  controllers?: (settings: Settings) => Type[];
  workerControllers?: Type[];
}
