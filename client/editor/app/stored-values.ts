/** JSON values in a browser's storage. Where the browser refuses storage, they still last until the page is closed. */
export class StoredValues {
  private readonly storage: () => Storage
  private readonly prefix: string
  private readonly unstored = new Map<string, unknown>()

  /** Servers under different paths of one origin share its storage, so `server` is part of every key. */
  constructor(storage: () => Storage, server: string) {
    this.storage = storage
    this.prefix = `codoodle:${new URL(server).pathname}:`
  }

  keys(): string[] {
    const keys = this.tryStorage((storage) => Object.keys(storage)) ?? []
    return keys.filter((key) => key.startsWith(this.prefix)).map((key) => key.slice(this.prefix.length))
  }

  read<Value>(key: string): Value | undefined {
    if (this.unstored.has(key)) return this.unstored.get(key) as Value | undefined
    return this.tryStorage((storage) => JSON.parse(storage.getItem(this.prefix + key) ?? 'null')) ?? undefined
  }

  /** `undefined` removes the key. */
  write(key: string, value: unknown): void {
    this.unstored.set(key, value)
    this.tryStorage((storage) => {
      if (value === undefined) storage.removeItem(this.prefix + key)
      else storage.setItem(this.prefix + key, JSON.stringify(value))
      this.unstored.delete(key)
    })
  }

  private tryStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
    try {
      return use(this.storage())
    } catch {
      return undefined
    }
  }
}
