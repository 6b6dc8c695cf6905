import { continuedKey, leaderOf } from '../../shared/document/actions.ts'
import type { Entry, KeyedEntry } from '../../shared/document/entry.ts'
import { placeholderFor } from '../../shared/document/kinds/erased.ts'
import { imagesNamedBy } from '../../shared/document/references.ts'
import type { Bounds } from '../../shared/raster/bounds.ts'
import type { HashedFile } from '../storage/storage.ts'

/** What a kind of erasure has chosen to destroy. */
export interface Choice {
  /** The keys of the doodles that go whole. */
  readonly doodles: ReadonlySet<string>
  /** The keys of other entries that go whole. */
  readonly others?: ReadonlySet<string>
  /** New ones that `cut` names. */
  readonly images?: readonly HashedFile[]
  /** By key, entries that stay with a part cut out. */
  readonly cut: ReadonlyMap<string, Entry>
  /** By hash, the parts of images to black out. */
  readonly blackouts: ReadonlyMap<string, readonly Bounds[]>
}

/** All that the job needs to know, whatever the erasure is for. */
export interface ErasurePlan {
  readonly doodles: readonly string[]
  /** By key, the entries to store in place of the room's own. */
  readonly replacements: ReadonlyMap<string, Entry>
  readonly blackouts: Choice['blackouts']
  readonly images: readonly HashedFile[]
  /** The images that no entry names any more. */
  readonly orphans: readonly string[]
}

/** Adds what goes with the chosen doodles: their continuations, the edits of nothing else, and their images. */
export function planOf(entries: readonly KeyedEntry[], choice: Choice): ErasurePlan {
  const { doodles, others, cut, images = [], blackouts } = choice
  const goes = ({ key, entry }: KeyedEntry): boolean =>
    others?.has(key) ||
    (entry.kind === 'edit' ? entry.targets.every((each) => doodles.has(each)) : doodles.has(continuedKey(entry) ?? key))
  const [going, staying] = [entries.filter(goes), entries.filter((keyed) => !goes(keyed))]
  const leaders = new Set(staying.map(({ entry }) => leaderOf(entry)))
  const placeholders = going.map(({ key, entry }) => [key, placeholderFor(entry, leaders.has(key))] as const)
  const kept = new Set(staying.flatMap(({ key, entry }) => imagesNamedBy(cut.get(key) ?? entry)))
  return {
    doodles: [...doodles],
    replacements: new Map([...cut, ...placeholders]),
    blackouts: new Map([...blackouts].filter(([hash]) => kept.has(hash))),
    images,
    orphans: entries.flatMap(({ entry }) => imagesNamedBy(entry)).filter((hash) => !kept.has(hash)),
  }
}
