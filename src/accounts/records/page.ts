/** A page ends with the item that takes it past this, however few it has by then. */
export const PAGE_BYTES = 1024 * 1024;

/** `found` is up to one more than `limit`. `last` is there only if more follow it. */
export function pageOf<Item>(
  found: Item[],
  limit: number,
  bulkOf: (item: Item) => unknown = () => null,
): { items: Item[]; last?: Item } {
  let count = 0;
  for (let bytes = 0; count < Math.min(found.length, limit) && bytes <= PAGE_BYTES; count++)
    bytes += Buffer.byteLength(JSON.stringify(bulkOf(found[count] as Item)));
  return { items: found.slice(0, count), last: count < found.length ? found[count - 1] : undefined };
}
