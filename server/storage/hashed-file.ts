import { createHash } from 'node:crypto'
import type { HashedFile } from './storage.ts'

export function hashedFile(bytes: Uint8Array): HashedFile {
  return { hash: createHash('sha256').update(bytes).digest('hex'), bytes }
}
