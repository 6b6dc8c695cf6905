/** Keeps track of work that has to end before the things it uses are closed. */
export class UnderWay {
  private running = 0
  private readonly waiting: (() => void)[] = []

  add<Result>(work: Promise<Result>): Promise<Result> {
    this.running++
    return work.finally(this.end)
  }

  async settled(): Promise<void> {
    while (this.running > 0) await new Promise<void>((resolve) => this.waiting.push(resolve))
  }

  private readonly end = (): void => {
    if (--this.running === 0) for (const resolve of this.waiting.splice(0)) resolve()
  }
}
