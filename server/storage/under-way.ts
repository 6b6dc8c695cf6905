/** Keeps track of work that has to end before the things it uses are closed. */
export class UnderWay {
  private readonly running = new Set<Promise<unknown>>()

  add<Result>(work: Promise<Result>): Promise<Result> {
    this.running.add(work)
    return work.finally(() => this.running.delete(work))
  }

  async settled(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running)
  }
}
