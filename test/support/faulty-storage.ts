import type { Storage } from '../../server/storage/storage.ts'
import { CodoodleError } from '../../shared/errors.ts'

type Interceptor = (real: () => Promise<unknown>, ...args: unknown[]) => Promise<unknown>

/** Stands between the server and its real store, and does nothing until told to. */
export function faultyStorage() {
  const interceptors = new Map<string | symbol, Interceptor>()
  return {
    adaptStorage: (storage: Storage) =>
      new Proxy(storage, {
        get:
          (target, method) =>
          (...args: unknown[]) => {
            const real = () => target[method](...args)
            return interceptors.get(method)?.(real, ...args) ?? real()
          },
      }),
    intercept: (method: keyof Storage, interceptor: Interceptor) => void interceptors.set(method, interceptor),
    fail(method: keyof Storage) {
      interceptors.set(method, () => Promise.reject(new CodoodleError('storage-failed', 'The disk is full.')))
    },
    /** Holds calls of `method` until `release`. */
    hold(method: keyof Storage) {
      let release: () => void
      const released = new Promise<void>((resolve) => {
        release = resolve
      })
      const reached = new Promise<void>((resolve) =>
        interceptors.set(method, (real) => {
          resolve()
          return released.then(real)
        }),
      )
      return { reached, release: () => release() }
    },
    mend: () => interceptors.clear(),
  }
}
