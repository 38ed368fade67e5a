/** Aborts at SIGINT or SIGTERM. Repeats are ignored, because npm passes on a Ctrl-C that has arrived already. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stop.abort());
  return stop.signal;
}
