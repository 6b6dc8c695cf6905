import { CodoodleError } from '../../sdk/index.ts'

export function isUnreachable(error: unknown): boolean {
  return error instanceof CodoodleError && error.code === 'unreachable'
}

export function describeFailure(error: unknown): string {
  if (isUnreachable(error)) return 'This needs the server, which is not answering. Try again once it is back.'
  return error instanceof Error ? error.message : String(error)
}

/** For a whole number. The first `toLocaleString` takes a phone a tenth of a second. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function counted(count: number, thing: string): string {
  return `${withCommas(count)} ${thing}${count === 1 ? '' : 's'}`
}

export function describeBytes(bytes: number): string {
  if (bytes >= 1e9) return `${(bytes / 1e9).toFixed(1)} GB`
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`
}

export function describeTime(time: Date): string {
  return time.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })
}

const SPANS = [
  ['year', 365 * 86_400_000],
  ['month', 30 * 86_400_000],
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const

export function describeAge(milliseconds: number): string {
  const span = SPANS.find(([, length]) => milliseconds >= length)
  return span ? `${counted(Math.floor(milliseconds / span[1]), span[0])} ago` : 'just now'
}

export const ROLE_NAMES = { owner: 'Owner', editor: 'Editor', viewer: 'Viewer' } as const
export const UNTITLED = 'Untitled doodle'
