/** What erasing an author destroys: all that they drew, typed or uploaded. What they only did to the picture stays. */
import { setIfUndefined } from 'lib0/map'
import { continuedKey } from '../../shared/document/actions.ts'
import {
  type BaseEntry,
  type ChangeEntry,
  type Entry,
  inReplayOrder,
  isDoodle,
  type KeyedEntry,
  type LayerEditEntry,
  type LayerEntry,
  type SwitchEntry,
} from '../../shared/document/entry.ts'
import { LAYER_OPTIONS } from '../../shared/document/kinds/layer.ts'
import { blankBase } from '../images/blank.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import type { HashedFile } from '../storage/storage.ts'
import type { Choice } from './plan.ts'

/** The room has had an image of that size already. */
const NO_LIMITS = { imagePixels: Infinity, imageSide: Infinity, imageBytes: Infinity }

export function chooseAuthor(entries: readonly KeyedEntry[], author: string): Choice {
  const [firstBase] = entries.filter(({ entry }) => entry.kind === 'base').sort(inReplayOrder)
  const doodles = new Set<string>()
  const others = new Set(retypings(entries, author))
  const cut = new Map<string, Entry>()
  const images: HashedFile[] = []
  for (const { key, entry } of entries) {
    if (entry.author !== author) continue
    if (isDoodle(entry)) doodles.add(continuedKey(entry) ?? key)
    else if (entry.kind !== 'base' || key !== firstBase.key) {
      const rest = withoutContent(entry)
      if (!rest) others.add(key)
      else if (rest !== entry) cut.set(key, rest)
    } else {
      // A room never lacks a picture, and the others' doodles need its size.
      const grey = hashedFile(blankBase(entry, NO_LIMITS))
      if (grey.hash === entry.image && entry.name === undefined) continue
      const { kind, clock, width, height } = entry
      cut.set(key, { kind, author, clock, width, height, image: grey.hash } satisfies BaseEntry)
      images.push(grey)
    }
  }
  return { doodles, others, cut, images, blackouts: new Map() }
}

/** `entry` itself if it holds nothing of its author's, and nothing if that is all that it holds. */
function withoutContent(entry: ChangeEntry | SwitchEntry): Entry | undefined {
  switch (entry.kind) {
    case 'base':
      return undefined
    case 'layer':
    case 'layer-edit':
      return withoutNameOrLock(entry)
    // `retypings` finds the edits that hold their words.
    case 'edit':
    case 'filter':
    case 'crop':
    case 'turn':
    case 'clear':
    case 'erased':
    case 'revert':
    case 'undo':
    case 'redo':
      return entry
    default:
      return entry satisfies never
  }
}

/** The edits that hold words which the author gave someone else's text. Resizing or restyling a text copies them. */
function retypings(entries: readonly KeyedEntry[], author: string): string[] {
  const edits = entries.flatMap(({ key, entry }) =>
    entry.kind === 'edit' && entry.lettering
      ? { key, entry, target: entry.targets[0], text: entry.lettering.text }
      : [],
  )
  const firstTypists = new Map<string, Map<string, string>>()
  const typistsOf = (target: string): Map<string, string> => setIfUndefined(firstTypists, target, () => new Map())
  for (const { key, entry } of entries) if (entry.kind === 'text') typistsOf(key).set(entry.text, entry.author)
  return edits
    .sort(inReplayOrder)
    .filter(({ entry, target, text }) => setIfUndefined(typistsOf(target), text, () => entry.author) === author)
    .map(({ key }) => key)
}

/** Others may have drawn on their layer, so it stays, and must stay editable. Nothing for an edit that did no more. */
function withoutNameOrLock(entry: LayerEntry | LayerEditEntry): Entry | undefined {
  const { name, locked, ...settings } = entry
  if (name === undefined && !locked) return entry
  const rest: typeof entry = locked === false ? { ...settings, locked } : settings
  return rest.kind === 'layer' || LAYER_OPTIONS.some((option) => rest[option] !== undefined) ? rest : undefined
}
