export function entityTag(revision: number): string {
  return `"${revision}"`;
}

/** The revisions that If-Match accepts, or undefined for any. A weak tag matches none (RFC 9110). */
export function revisionsIn(ifMatch: string | undefined): number[] | undefined {
  if (ifMatch === undefined || ifMatch === '*') return undefined;
  return ifMatch.split(',').flatMap((tag) => /^\s*"([1-9]\d*)"\s*$/.exec(tag)?.slice(1).map(Number) ?? []);
}

export function isUnchanged(ifNoneMatch: string | undefined, revision: number): boolean {
  if (ifNoneMatch === undefined) return false;
  return revisionsIn(ifNoneMatch.replaceAll('W/', ''))?.includes(revision) ?? true;
}
