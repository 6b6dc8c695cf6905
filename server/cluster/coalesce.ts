/**
 * Runs `action`, which must not reject, one at a time. Calls that come during a run share one more run after it, so each
 * call resolves after a run that began no earlier than the call.
 */
export function coalesce(action: () => Promise<void>): () => Promise<void> {
  let last = Promise.resolve()
  let next: Promise<void> | undefined
  return () => {
    next ??= last.then(() => {
      next = undefined
      return action()
    })
    last = next
    return next
  }
}
