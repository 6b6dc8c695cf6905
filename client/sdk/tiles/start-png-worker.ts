/** A module of its own, which the single-file builds replace by one that carries the worker's script. */
export function startPngWorker(): Worker {
  // Bundlers recognise this exact form.
  return new Worker(new URL('./png-worker.js', import.meta.url), { type: 'module' })
}
