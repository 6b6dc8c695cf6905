/** Collects the writes of one turn of the event loop, so that they share a commit. */
export class Gathering<Write> {
  private readonly commit: (writes: Write[]) => void
  private waiting: Write[] = []

  constructor(commit: (writes: Write[]) => void) {
    this.commit = commit
  }

  add(write: Write): void {
    if (this.waiting.push(write) === 1) setImmediate(this.flush)
  }

  private readonly flush = (): void => {
    const writes = this.waiting
    this.waiting = []
    this.commit(writes)
  }
}
