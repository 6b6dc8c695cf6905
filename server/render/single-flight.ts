/** Work in progress by key, so that callers who want the same thing at once share one run of it. */
export class SingleFlight<Result> {
  private readonly byKey = new Map<string, Promise<Result>>()

  get(key: string): Promise<Result> | undefined {
    return this.byKey.get(key)
  }

  join(key: string, start: () => Promise<Result>): Promise<Result> {
    const flight = this.byKey.get(key) ?? start().finally(() => this.byKey.delete(key))
    this.byKey.set(key, flight)
    return flight
  }

  /** Resolves when those now under way have ended, well or badly. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.byKey.values())
  }
}
