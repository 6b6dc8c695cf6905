/** The entries and images that an entry names, as its kind's fields declare them. */
import { type DoodleEntry, type Entry, isDoodle, kindOf } from './entry.ts'
import type { Field } from './kinds/fields.ts'

/** An entry that shows one of the room's images, and gives its size. */
export type EntryWithImage = Extract<Entry, { readonly image: string }>
export type DoodleWithImage = Extract<DoodleEntry, EntryWithImage>

export function hasImage(entry: Entry): entry is EntryWithImage {
  const fields: Record<string, Field> | undefined = kindOf(entry)?.fields
  return fields?.image?.names === 'image'
}

export function isPlacedImage(entry: Entry): entry is DoodleWithImage {
  return hasImage(entry) && isDoodle(entry)
}

export function keysNamedBy(entry: Entry): readonly string[] {
  return referencesOf(entry, 'entries').flatMap(([, value]) => value)
}

export function imagesNamedBy(entry: Entry): readonly string[] {
  return referencesOf(entry, 'image').flatMap(([, value]) => value)
}

/**
 * `entry` with each key that it names passed through `map`, which gives nothing for an entry that is gone. It is itself
 * if no key changes, and `undefined` if it has lost what it was about.
 */
export function repoint(entry: Entry, map: (key: string) => string | undefined): Entry | undefined {
  let result = entry
  for (const [name, value, { isSeverable }] of referencesOf(entry, 'entries')) {
    const named = [value].flat()
    if (named.every((key) => map(key) === key)) continue
    const left = named.flatMap((key) => map(key) ?? [])
    if (left.length < (isSeverable ? 1 : named.length)) return undefined
    result = { ...result, [name]: typeof value === 'string' ? left[0] : left }
  }
  return result
}

/** `entry` with its images' hashes changed as `successors` says. It is itself if none changes. */
export function withImages(entry: Entry, successors: ReadonlyMap<string, string>): Entry {
  let result = entry
  for (const [name, hash] of referencesOf(entry, 'image')) {
    const successor = successors.get(hash as string)
    if (successor) result = { ...result, [name]: successor }
  }
  return result
}

type Reference = [name: string, value: string | string[], field: Field]

function referencesOf(entry: Entry, names: Field['names']): Reference[] {
  const fields: Record<string, Field> = kindOf(entry)?.fields ?? {}
  const references: Reference[] = []
  for (const name in fields) {
    const value = fields[name].names === names && Reflect.get(entry, name)
    if (value) references.push([name, value, fields[name]])
  }
  return references
}
