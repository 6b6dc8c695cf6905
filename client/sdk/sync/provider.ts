import type { Awareness } from 'y-protocols/awareness'
import { WebsocketProvider } from 'y-websocket'
import type * as Y from 'yjs'
import { OPT_IN_PARAMETER, PROTOCOL_VERSION } from '../../../shared/protocol/messages.ts'
import { socketClass } from './socket.ts'

export interface ProviderOptions {
  readonly server: URL
  readonly room: string
  readonly token: string
  readonly mirror: Y.Doc
  readonly awareness: Awareness
}

/**
 * A provider that has yet to connect. No option turns off the four things at the end, so they are reached through
 * private fields: package.json pins y-websocket's version, and provider-internals.test.ts checks each.
 */
export function createProvider({ server, room, token, mirror, awareness }: ProviderOptions): WebsocketProvider {
  // The provider announces the presence that has its document's id.
  mirror.clientID = awareness.clientID
  const provider = new WebsocketProvider(
    `${server.href.replace(/^http/, 'ws')}sync`,
    encodeURIComponent(room),
    mirror,
    {
      awareness,
      params: { token, [OPT_IN_PARAMETER]: PROTOCOL_VERSION },
      WebSocketPolyfill: socketClass(),
      connect: false,
      disableBc: true,
      maxBackoffTime: 0,
    },
  )
  // Left on, these would encode every update once more, send everyone's presence back, and add a listener a client.
  mirror.off('update', provider._updateHandler)
  awareness.off('update', provider._awarenessUpdateHandler)
  globalThis.process?.off?.('exit', provider._exitHandler)
  // It would cut off a message that takes 30 s to arrive, however long the watchdog allows.
  clearInterval(provider._checkInterval)
  return provider
}
