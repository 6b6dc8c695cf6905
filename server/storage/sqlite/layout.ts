import { join } from 'node:path'

/** What a data folder holds. */
const NAMES = {
  database: 'codoodle.db',
  files: 'files',
  format: 'format',
  lock: 'lock',
  reserve: 'reserve',
  secret: 'secret',
  incomplete: 'INCOMPLETE-BACKUP',
} as const

export function pathIn(folder: string, part: keyof typeof NAMES): string {
  return join(folder, NAMES[part])
}
