import type { Append } from '../appends.ts'

/** Appends as three arrays, so that the writer's thread need not be sent an object and a buffer for each. */
export interface PackedAppends {
  readonly rooms: readonly string[]
  /** For each: the access version, the record's start and end, and where its update ends in `updates`. */
  readonly numbers: Float64Array
  readonly updates: Uint8Array
}

const NUMBERS_EACH = 4

export function packAppends(appends: readonly Append[]): PackedAppends {
  const numbers = new Float64Array(NUMBERS_EACH * appends.length)
  const updates = new Uint8Array(appends.reduce((length, { record }) => length + record.update.length, 0))
  let at = 0
  for (const [index, { accessVersion, record }] of appends.entries()) {
    updates.set(record.update, at)
    at += record.update.length
    numbers.set([accessVersion, record.start, record.end, at], NUMBERS_EACH * index)
  }
  return { rooms: appends.map(({ room }) => room), numbers, updates }
}

export function unpackAppends({ rooms, numbers, updates }: PackedAppends): Append[] {
  let at = 0
  return rooms.map((room, index) => {
    const [accessVersion, start, end, to] = numbers.subarray(NUMBERS_EACH * index)
    const update = updates.subarray(at, to)
    at = to
    return { room, accessVersion, record: { start, end, update } }
  })
}
