// For node --import: a process whose clock is 31 days ahead.
const AHEAD_MS = 31 * 86_400_000;
const RealDate = Date;
globalThis.Date = class extends RealDate {
  constructor(...given) {
    super(...(given.length > 0 ? given : [RealDate.now() + AHEAD_MS]));
  }

  static now() {
    return RealDate.now() + AHEAD_MS;
  }
};
