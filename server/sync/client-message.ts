import * as decoding from 'lib0/decoding'
import { readStateVector } from '../../shared/document/update.ts'
import { MESSAGE, SYNC } from '../../shared/protocol/messages.ts'

const MAX_INK_BYTES = 2048

export type ClientMessage =
  | { readonly type: 'step1'; readonly state: Map<number, number> }
  | { readonly type: 'step2' | 'update' | 'awareness'; readonly update: Uint8Array }
  | { readonly type: 'query-awareness' }
  | { readonly type: 'ink'; readonly packet: Uint8Array }

export function readClientMessage(bytes: Uint8Array): ClientMessage {
  const decoder = decoding.createDecoder(bytes)
  const message = read(decoder)
  if (decoder.pos !== bytes.length) throw new Error('its length is not the one that it states')
  return message
}

function read(decoder: decoding.Decoder): ClientMessage {
  const type = decoding.readVarUint(decoder)
  switch (type) {
    case MESSAGE.sync:
      return readSync(decoding.readVarUint(decoder), decoding.readVarUint8Array(decoder))
    case MESSAGE.awareness:
      return { type: 'awareness', update: decoding.readVarUint8Array(decoder) }
    case MESSAGE.queryAwareness:
      return { type: 'query-awareness' }
    case MESSAGE.ink: {
      const packet = decoding.readVarUint8Array(decoder)
      if (packet.length > MAX_INK_BYTES) throw new Error(`live ink may be ${MAX_INK_BYTES} bytes, not ${packet.length}`)
      return { type: 'ink', packet }
    }
    default:
      throw new Error(`its type, ${type}, is unknown`)
  }
}

/** A room has no more writers than entries; a longer state vector would only stall the event loop. */
const MAX_STATE_VECTOR_BYTES = 4 * 1024 * 1024

function readSync(step: number, payload: Uint8Array): ClientMessage {
  if (step === SYNC.step2) return { type: 'step2', update: payload }
  if (step === SYNC.update) return { type: 'update', update: payload }
  if (step !== SYNC.step1) throw new Error(`its sync step, ${step}, is unknown`)
  if (payload.length > MAX_STATE_VECTOR_BYTES) throw new Error(`its state vector is ${payload.length} bytes long`)
  return { type: 'step1', state: readStateVector(payload) }
}
