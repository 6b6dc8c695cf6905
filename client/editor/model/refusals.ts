import { effect } from '@preact/signals'
import type { Refused, Room } from '../../sdk/index.ts'
import type { Notices } from '../app/notices.ts'
import { counted } from '../app/wording.ts'
import type { RoomModel } from './room-model.ts'

/** In the past tense, because the offer outlasts the reason. */
const REASONS: Record<string, string> = {
  'room-locked': 'the room was locked',
  'room-full': 'the room was full',
  forbidden: 'your role had changed',
  'layer-locked': 'the layer was locked',
  'unknown-layer': 'the layer was deleted',
  'too-many-layers': 'the room had too many layers',
}
const LAYER_REFUSALS = ['layer-locked', 'unknown-layer']

/** Says what the server will never store, in one notice for each reason. Returns a function that stops. */
export function reportRefusals(room: Room, notices: Notices): () => void {
  const byReason = new Map<string, Refused[]>()
  const report = (): void => {
    for (const refused of byReason.values()) notices.fail(`${notStored(refused)}. ${refused[0].error.message}`)
    byReason.clear()
  }
  return room.on('refused', (refused) => {
    if (refused.held) return
    if (byReason.size === 0) queueMicrotask(report)
    const alike = byReason.get(refused.error.code) ?? []
    alike.push(refused)
    byReason.set(refused.error.code, alike)
  })
}

/** Offers to send or discard the work that the server may yet store. Returns a function that stops. */
export function offerHeldWork(model: RoomModel): () => void {
  const { app, room } = model
  // What is refused again comes back as a new offer.
  const send = { action: 'Send again', run: (): void => void room.resendHeld().catch(() => {}) }
  const relayer = { action: 'Put on a new layer', run: (): void => sendOnNewLayer(model) }
  const discard = { action: 'Discard', run: (): void => void confirmDiscard(model), staysOpen: true }
  return effect(() => {
    const held = model.held.value
    if (held.length === 0) return undefined
    const needsLayer = held.some(({ entry, error }) => 'color' in entry && LAYER_REFUSALS.includes(error.code))
    const reason = REASONS[held[0].error.code]
    const kept = `${notStored(held)}${reason ? `: ${reason}` : ''}. This browser keeps ${held.length > 1 ? 'them' : 'it'}`
    return app.notices.offer(
      model.mayDraw.value
        ? {
            text: `${kept}${held[0].error.code === 'room-full' && app.scope.isWholePage ? ', also for “Continue in a new room”' : ''}.`,
            ...(needsLayer ? relayer : send),
            other: discard,
          }
        : { text: `${kept} for when you can draw again.`, ...discard },
    )
  })
}

/** On a layer of their own, held erasers take nothing of anyone else's. If there can be none, the active one will do. */
function sendOnNewLayer({ room, layers }: RoomModel): void {
  const layer = layers.add('Recovered') ?? room.activeLayer
  room.resendHeld({ layer }).catch(() => {})
}

async function confirmDiscard({ app, room }: RoomModel): Promise<void> {
  const title = `Discard ${counted(room.held.length, 'change')}?`
  const text = 'What was not stored is kept only in this browser. This cannot be undone.'
  if (await app.prompts.confirm({ title, text, action: 'Discard' })) app.notices.attempt(room.discardHeld)
}

function notStored(refused: readonly Refused[]): string {
  const what =
    refused.length > 1
      ? `${counted(refused.length, 'change')} of yours were`
      : `Your ${refused[0].entry.kind.replace('-', ' ')} was`
  return `${what} not stored`
}
