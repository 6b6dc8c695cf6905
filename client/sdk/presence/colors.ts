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

export function colorOf(author: string): string {
  let hash = 0x811c9dc5
  for (let at = 0; at < author.length; at++) hash = Math.imul(hash ^ author.charCodeAt(at), 0x01000193)
  return PALETTE[(hash >>> 8) % PALETTE.length]
}
