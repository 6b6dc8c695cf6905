import * as encoding from 'lib0/encoding'
import { bytesMessage, MESSAGE } from '../../shared/protocol/messages.ts'

export function awarenessMessage(...states: [id: number, clock: number, state: unknown][]) {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, states.length)
  for (const [id, clock, state] of states) {
    encoding.writeVarUint(encoder, id)
    encoding.writeVarUint(encoder, clock)
    encoding.writeVarString(encoder, JSON.stringify(state))
  }
  return bytesMessage(MESSAGE.awareness, encoding.toUint8Array(encoder))
}
