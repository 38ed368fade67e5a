/** Aborts at SIGINT or SIGTERM. Repeats are ignored, because npm passes on a Ctrl-C that has arrived already. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stop.abort());

  // npm passes SIGTERM to a shell, and dash dies of it alone. That would leave this process holding the port and data.
  if (['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && stop.abort(), 200).unref();
  }
  return stop.signal;
}
