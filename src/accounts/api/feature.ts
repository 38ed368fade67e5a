import type { Provider, Type } from '@nestjs/common';
import type { Settings } from '../../config/settings.js';

/** What a folder adds to the Accounts module. */
export interface Feature {
  /** Handlers, stores and whatever else every process has. */
  providers?: Provider[];
  /** What only a serving process has, since it starts work of its own. */
  services?: Provider[];
  /** The routes, by the settings. A worker serves only those in `workerControllers`. */
  controllers?: (settings: Settings) => Type[];
  workerControllers?: Type[];
}
