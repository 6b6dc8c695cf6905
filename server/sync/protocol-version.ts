import type { MESSAGE } from '../../shared/protocol/messages.ts'

export type MessageName = keyof typeof MESSAGE

/** The protocol version that brought each message. Version 0 is y-websocket's own, which logs others as errors. */
const SINCE: Record<MessageName, number> = {
  sync: 0,
  awareness: 0,
  queryAwareness: 0,
  permissions: 1,
  acknowledgement: 1,
  refusal: 1,
  ink: 1,
}

/** From the socket's `?codoodle=`. Any value opts in, and one above ours is fine: that client knows our messages too. */
export function readProtocolVersion(parameter: string | null): number {
  return parameter === null ? 0 : Math.max(1, Number.parseInt(parameter, 10) || 1)
}

export function knowsMessage(version: number, message: MessageName): boolean {
  return version >= SINCE[message]
}

/** Version 1 takes a code that it does not know for a passing fault, and would send the refused entry for ever. */
export function refusalCodeFor(version: number, code: string): string {
  return version < 2 && code === 'layer-locked' ? 'forbidden' : code
}
