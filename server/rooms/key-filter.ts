/** With these, about one key in 50,000 is taken for one that is there. */
const BYTES_A_KEY = 3
const PROBES = 10

/** A Bloom filter of keys. It is stored in a room's index, so a change here needs a new version of that. */
export class KeyFilter {
  readonly bits: Uint8Array

  constructor(bits: Uint8Array) {
    this.bits = bits
  }

  static sizedFor(keys: number): KeyFilter {
    return new KeyFilter(new Uint8Array(BYTES_A_KEY * keys))
  }

  add(key: string): void {
    const { bits } = this
    for (const bit of this.bitsOf(key)) bits[bit >>> 3] |= 1 << (bit & 7)
  }

  /** Never false for a key that was added. */
  mayHave(key: string): boolean {
    return this.bitsOf(key).every((bit) => this.bits[bit >>> 3] & (1 << (bit & 7)))
  }

  private bitsOf(key: string): number[] {
    const [first, step] = [hashOf(key, 0x01000193), hashOf(key, 0x5bd1e995)]
    const bits: number[] = []
    for (let probe = 0; probe < PROBES; probe++) bits.push(((first + probe * step) >>> 0) % (8 * this.bits.length))
    return bits
  }
}

function hashOf(key: string, multiplier: number): number {
  let hash = key.length
  for (let at = 0; at < key.length; at++) {
    hash = Math.imul(hash ^ key.charCodeAt(at), multiplier)
    hash ^= hash >>> 15
  }
  return hash
}
