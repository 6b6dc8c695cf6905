import { BucketError } from './failures.ts'

/** Ends a request on which nothing has moved for a while. A transfer that moves may take as long as it needs. */
export class Watchdog {
  private readonly controller = new AbortController()
  private readonly milliseconds: number
  private timer: NodeJS.Timeout | undefined
  readonly signal = this.controller.signal

  constructor(milliseconds: number) {
    this.milliseconds = milliseconds
  }

  /** Waits for the other side. Between two such waits, as while a slow client takes a piece, no time is counted. */
  async during<Result>(work: Promise<Result>): Promise<Result> {
    try {
      return await new Promise((resolve, reject) => {
        this.timer = setTimeout(() => {
          reject(new BucketError(`no answer for ${this.milliseconds / 1000} s`, false))
          this.abort()
        }, this.milliseconds)
        work.then(resolve, reject)
      })
    } finally {
      clearTimeout(this.timer)
      this.timer = undefined
    }
  }

  noteProgress(): void {
    this.timer?.refresh()
  }

  abort(): void {
    this.controller.abort()
  }
}
