// Stands in for worker-entry.cts when the server runs from its TypeScript source: a thread does not inherit tsx.
const worker = import('tsx/esm/api').then(({ register }) => {
  register()
  return import('./worker.ts')
})

module.exports = async (assignment) => (await worker).run(assignment)
