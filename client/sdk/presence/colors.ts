/** White text on each has a contrast of at least 4.5. */
const PALETTE = [
  '#c92a2a',
  '#c2255c',
  '#9c36b5',
  '#6741d9',
  '#1e3a8a',
  '#1971c2',
  '#0b7285',
  '#495057',
  '#2b7a30',
  '#6d4c41',
  '#9a6700',
  '#c2410c',
]

/** The colour that an author has unless someone else in the room has it too. */
export function colorOf(author: string): string {
  return PALETTE[slotOf(author)]
}

/**
 * Gives authors who are in the room together different colours, for as long as the palette lasts. It depends on the set
 * of authors alone, so every client comes to the same. Of those who want one colour, the first by id keeps it.
 */
export function distinctColors(authors: Iterable<string>): Map<string, string> {
  const sorted = [...new Set(authors)].sort()
  const holders: (string | undefined)[] = PALETTE.map(() => undefined)
  for (const author of sorted) holders[slotOf(author)] ??= author
  for (const author of sorted) {
    if (!holders.includes(undefined)) break
    if (holders.includes(author)) continue
    let slot = slotOf(author)
    while (holders[slot] !== undefined) slot = (slot + 1) % PALETTE.length
    holders[slot] = author
  }
  return new Map(holders.flatMap((author, slot) => (author === undefined ? [] : [[author, PALETTE[slot]]])))
}

function slotOf(author: string): number {
  let hash = 0x811c9dc5
  for (let at = 0; at < author.length; at++) hash = Math.imul(hash ^ author.charCodeAt(at), 0x01000193)
  return (hash >>> 8) % PALETTE.length
}
