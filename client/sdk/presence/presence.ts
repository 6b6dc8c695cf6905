import { Awareness, encodeAwarenessUpdate } from 'y-protocols/awareness'
import * as Y from 'yjs'
import type { Point } from '../../../shared/document/entry.ts'
import { MAX_SHARED_KEYS } from '../../../shared/protocol/ink.ts'
import { bytesMessage, MESSAGE, type Permissions } from '../../../shared/protocol/messages.ts'
import { ROLES } from '../../../shared/protocol/resources.ts'
import type { Peer } from '../api/room.ts'
import { Events } from '../events.ts'
import { colorOf, distinctColors } from './colors.ts'

export const MAX_NAME_LENGTH = 80

type AwarenessChange = Record<'added' | 'updated' | 'removed', number[]>

/** Who is here, through Yjs awareness. */
export class Presence extends Events<{ changed: undefined; arrived: undefined; left: number; cursor: Peer }> {
  readonly awareness = new Awareness(new Y.Doc())
  /** By author: every name heard so far. */
  readonly names = new Map<string, string>()
  private readonly others = new Map<number, Omit<Peer, 'color'>>()
  /** Worked out when it is first needed after someone came or left. */
  private colors: Map<string, string> | undefined

  constructor(send: (message: Uint8Array) => void) {
    super()
    const { awareness } = this
    awareness.on('change', (change: AwarenessChange) => this.follow(change))
    awareness.on('update', ({ added, updated, removed }: AwarenessChange) => {
      this.keepUntilRemoved([...added, ...updated])
      if (![added, updated, removed].some((ids) => ids.includes(awareness.clientID))) return
      send(bytesMessage(MESSAGE.awareness, encodeAwarenessUpdate(awareness, [awareness.clientID])))
    })
  }

  get peers(): Peer[] {
    return Array.from(this.others.values(), (peer) => ({ ...peer, color: this.colorOf(peer.author) }))
  }

  get isAlone(): boolean {
    return this.others.size === 0
  }

  has(id: number): boolean {
    return this.others.has(id)
  }

  colorOf(author: string): string {
    this.colors ??= distinctColors(
      [...this.awareness.states.values()].flatMap((state) => (typeof state.author === 'string' ? state.author : [])),
    )
    return this.colors.get(author) ?? colorOf(author)
  }

  announce(
    { author, name, role }: Pick<Permissions, 'author' | 'name' | 'role'>,
    focus: Pick<Peer, 'selection' | 'layer'>,
  ): void {
    if (name) this.names.set(author, name)
    this.awareness.setLocalState({ author, name, role, ...focus })
  }

  /** Awareness ignores a state whose clock it has seen, and a new link brings everyone's again. */
  forgetClocks(): void {
    const { meta, clientID } = this.awareness
    for (const id of meta.keys()) if (id !== clientID) meta.delete(id)
  }

  moveCursor(id: number, cursor: Point | undefined): void {
    const peer = this.others.get(id)
    if (!peer || (peer.cursor?.[0] === cursor?.[0] && peer.cursor?.[1] === cursor?.[1])) return
    const moved = { ...peer, cursor }
    this.others.set(id, moved)
    this.emit('cursor', { ...moved, color: this.colorOf(moved.author) })
  }

  close(): void {
    this.awareness.destroy()
  }

  /**
   * Awareness drops a peer after 30 s without word, as it would all of them in a tab that was frozen. The server says
   * when someone has gone, and a link that is lost takes everyone with it.
   */
  private keepUntilRemoved(ids: readonly number[]): void {
    const { meta, clientID } = this.awareness
    for (const id of ids) {
      const known = meta.get(id)
      if (known && id !== clientID) known.lastUpdated = Number.POSITIVE_INFINITY
    }
  }

  private follow({ added, updated, removed }: AwarenessChange): void {
    const ids = [...added, ...updated, ...removed].filter((id) => id !== this.awareness.clientID)
    let hasChanged = false
    this.colors = undefined
    for (const id of ids) {
      const known = this.others.get(id)
      const peer = peerOf(id, this.awareness.states.get(id), known?.cursor)
      if (peer) this.others.set(id, peer)
      else this.others.delete(id)
      if (peer?.name) this.names.set(peer.author, peer.name)
      if (peer && !known) this.emit('arrived', undefined)
      if (known && !peer) this.emit('left', id)
      hasChanged ||= Boolean(peer ?? known)
    }
    if (hasChanged) this.emit('changed', undefined)
  }
}

/** The server vouches for `author` and `role` where a state has them. The rest can be anything. */
function peerOf(
  id: number,
  state: Record<string, unknown> | undefined,
  cursor: Point | undefined,
): Omit<Peer, 'color'> | undefined {
  if (typeof state?.author !== 'string') return undefined
  const { author } = state
  const name = typeof state.name === 'string' ? state.name.slice(0, MAX_NAME_LENGTH) : undefined
  const role = ROLES.find((known) => known === state.role) ?? 'viewer'
  const keys: unknown[] = Array.isArray(state.selection) && role !== 'viewer' ? state.selection : []
  const selection = keys.slice(-MAX_SHARED_KEYS).filter((key) => typeof key === 'string')
  const layer = typeof state.layer === 'string' && state.layer
  return { id, author, name, role, cursor, ...(selection.length > 0 && { selection }), ...(layer && { layer }) }
}
