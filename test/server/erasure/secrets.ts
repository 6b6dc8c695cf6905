import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import sharp from 'sharp'
import { decodeBmp } from '../../../shared/index.ts'
import { type BmpRecipe, buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { runSql } from '../../support/postgres.ts'

export const SIZE = { width: 200, height: 120 }
export const BOX = [40, 30, 120, 40] as const
export const PASSWORD = 'hunter2-xyzzy'
/** The colour of every pixel under the box, and of no other. */
const SECRET = 0x13579b
const RUNS = ['13579b', '9b5713', '13579bff', '9b5713ff'].map((pixel) => Buffer.from(pixel.repeat(4), 'hex'))

const isUnder = (x: number, y: number, scale = 1) =>
  x >= BOX[0] * scale && x < (BOX[0] + BOX[2]) * scale && y >= BOX[1] * scale && y < (BOX[1] + BOX[3]) * scale

export function secretImage(scale = 1, more: Partial<BmpRecipe> = {}) {
  const pixel = (x: number, y: number) => (isUnder(x, y, scale) ? SECRET : patternColour(x, y))
  return buildBmp({ width: SIZE.width * scale, height: SIZE.height * scale, pixel, ...more })
}

export function redactedPixels(scale = 1) {
  return pixelsFrom(SIZE.width * scale, SIZE.height * scale, (x, y) => (isUnder(x, y, scale) ? 0 : patternColour(x, y)))
}

export const passwordText = { kind: 'text', text: PASSWORD, at: [45, 35], size: 12 }

/** Whether the bytes hold the covered pixels or the password, as they are or once they are decoded. */
export async function holdsSecret(given: Uint8Array): Promise<boolean> {
  const bytes = Buffer.from(given)
  if ([PASSWORD, ...RUNS].some((secret) => bytes.includes(secret))) return true
  const start = bytes.toString('latin1', 0, 4)
  if (start.startsWith('\x1f\x8b')) return holdsSecret(gunzipSync(bytes))
  if (!['\x89PNG', 'GIF8', 'RIFF'].includes(start)) return false
  return holdsSecret(await sharp(bytes, { animated: true }).ensureAlpha().raw().toBuffer())
}

export async function filesWithSecret(folder: string) {
  const found = []
  for (const file of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (file.isFile() && (await holdsSecret(readFileSync(join(file.parentPath, file.name))))) found.push(file.name)
  }
  return found
}

export async function tablesWithSecret(url: string) {
  const found = new Set<string>()
  const sql = `SELECT schemaname || '.' || tablename AS name FROM pg_tables WHERE schemaname LIKE 'codoodle%'`
  for (const { name } of await runSql(url, sql)) {
    for (const value of (await runSql(url, `SELECT * FROM ${name}`)).flatMap(Object.values)) {
      if (await holdsSecret(value instanceof Buffer ? value : Buffer.from(JSON.stringify(value)))) found.add(name)
    }
  }
  return [...found].sort()
}

export function samePixels(bmp: Uint8Array, { data }: { data: Uint8Array }) {
  return Buffer.from(decodeBmp(bmp).data).equals(data)
}
