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
    /** Holds calls of `method`, or those that `applies` picks, until `release`. */
    hold(method: keyof Storage, applies = (..._args: unknown[]) => true) {
      let release: () => void
      const released = new Promise<void>((resolve) => {
        release = resolve
      })
      const reached = new Promise<void>((resolve) =>
        interceptors.set(method, (real, ...args) => {
          if (!applies(...args)) return real()
          resolve()
          return released.then(real)
        }),
      )
      return { reached, release: () => release() }
    },
    mend: () => interceptors.clear(),
  }
}
