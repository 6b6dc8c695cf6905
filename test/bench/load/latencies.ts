/** Each bucket is half a percent wider than the last. */
const BUCKETS_A_FACTOR_OF_E = 200

/** A histogram that is cheap enough for millions of samples a second. */
export class Latencies {
  count = 0
  private readonly buckets = new Uint32Array(25 * BUCKETS_A_FACTOR_OF_E)

  add(ms: number) {
    this.count++
    this.buckets[Math.round(Math.log(Math.max(1, ms * 1000)) * BUCKETS_A_FACTOR_OF_E)]++
  }

  /** In milliseconds. */
  quantile(share: number) {
    let seen = 0
    const bucket = this.buckets.findIndex((samples) => {
      seen += samples
      return seen >= share * this.count
    })
    return Math.exp(bucket / BUCKETS_A_FACTOR_OF_E) / 1000
  }
}
