// Stands in for worker.js when the server runs from its TypeScript source: a thread does not inherit tsx's loader.
import { register } from 'tsx/esm/api'

register()

export default (await import('./worker.ts')).default
