export { cleanUp as default } from './cleanup.js';
