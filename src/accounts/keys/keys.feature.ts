import type { Feature } from '../api/feature.js';
import { KeysController } from './keys.controller.js';
import { KeyManager } from './manage-keys.js';

export const KEYS: Feature = { services: [KeyManager], controllers: () => [KeysController] };
