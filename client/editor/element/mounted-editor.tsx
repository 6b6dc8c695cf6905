import { signal } from '@preact/signals'
import { render, type VNode } from 'preact'
import { CodoodleError, open, type Room } from '../../sdk/index.ts'
import type { CodoodleEditorElement, EditorEvents } from '../api/element.ts'
import { type App, createApp } from '../app/app.ts'
import { claimsOf } from '../app/links.ts'
import type { Memory } from '../app/memory.ts'
import type { Options } from '../app/options.ts'
import { AppFrame } from '../app/overlays.tsx'
import { describeFailure } from '../app/wording.ts'
import type { RoomModel } from '../model/room-model.ts'
import { EndedPage, UnsetPage } from '../room/message-pages.tsx'
import { RoomPage } from '../room/room-page.tsx'
import { type Entrance, type Phase, stay } from '../room/stay.ts'
import { Scope } from '../ui/scope.ts'
import { readServer, readSettings } from './settings.ts'

/** What our own page does for the element, and no host's page may have done to it. */
export interface OwnPage {
  readonly memory: Memory
  /** In place of the element's `token`. */
  enter(entrance: Entrance): Promise<Room>
  /** `signal` aborts when the phase is over. */
  follow(id: string, phase: Phase, signal: AbortSignal): void
}

export interface Mounting {
  readonly element: CodoodleEditorElement
  readonly root: HTMLElement
  /** Nothing is shown before it resolves, but the room is joined meanwhile. */
  readonly styled: Promise<void>
  readonly page?: OwnPage
}

/** The editor of an element that is in a page: it keeps up with the element's settings until it is closed. */
export class MountedEditor {
  private readonly mounting: Mounting
  private readonly scope: Scope
  private readonly options = signal<Options>({})
  private readonly life = new AbortController()
  private current: { readonly key: string; readonly life: AbortController } | undefined
  private phase: Phase | undefined
  private phaseLife = new AbortController()
  private view: VNode | null = null
  private isStyled = false
  private reported: readonly string[] = []

  constructor(mounting: Mounting) {
    this.mounting = mounting
    this.scope = new Scope(mounting.root, mounting.page !== undefined)
    this.scope.followFocus(this.life.signal)
    void mounting.styled.then(() => {
      this.isStyled = true
      if (!this.life.signal.aborted) this.render(this.view)
    })
  }

  get room(): Room | undefined {
    return this.phase?.kind === 'inside' ? this.phase.model.room : undefined
  }

  /** `hasNewToken` gives a room that has ended another try. */
  update(hasNewToken: boolean): void {
    const { element, root } = this.mounting
    const { options, theme, style, mistakes } = readSettings(element)
    this.options.value = options
    root.dataset.theme = theme
    root.style.cssText = ''
    for (const [name, value] of Object.entries(style)) root.style.setProperty(name, value)
    for (const mistake of mistakes) if (!this.reported.includes(mistake.message)) this.report(mistake)
    this.reported = mistakes.map(({ message }) => message)

    const key = JSON.stringify([element.server, element.room, holderOf(element.token)])
    if (key === this.current?.key && !(hasNewToken && this.phase?.kind === 'ended')) return
    this.leave()
    this.current = { key, life: new AbortController() }
    this.join(this.current.life.signal)
  }

  close(): void {
    this.leave()
    this.life.abort()
  }

  private leave(): void {
    this.render(null)
    this.phaseLife.abort()
    this.phase = undefined
    this.current?.life.abort()
  }

  private join(signal: AbortSignal): void {
    const { element, page } = this.mounting
    const { room: id, token } = element
    if (!id || !(token || page)) {
      this.render(<UnsetPage missing={id ? 'token' : 'room'} />)
      return
    }
    const app = this.appFor(signal)
    if (!app) return
    const show = (phase: Phase): void => {
      if (!signal.aborted) this.show(app, id, phase)
    }
    show({ kind: 'entering' })
    void stay({ app, id, signal, show, enter: page?.enter ?? ((entrance) => this.enterByToken(app, entrance)) })
  }

  private appFor(signal: AbortSignal): App | undefined {
    const { element, page } = this.mounting
    const parts = { scope: this.scope, options: this.options, memory: page?.memory }
    try {
      const app = createApp({ ...parts, server: readServer(element) })
      signal.addEventListener('abort', () => app.notices.close())
      return app
    } catch (error) {
      const app = createApp({ ...parts, server: location.href })
      this.render(
        <AppFrame app={app}>
          <EndedPage app={app} error={error} unsent={0} />
        </AppFrame>,
      )
      this.report(error)
      return undefined
    }
  }

  private async enterByToken({ server }: App, { id, signal, onAttempt }: Entrance): Promise<Room> {
    const { element } = this.mounting
    let source = element.token
    const token = (): string | Promise<string> => {
      // The latest, while it is for this stay. Work that is still being sent after leaving needs the last of those.
      if (!signal.aborted) source = element.token
      return typeof source === 'function' ? source(id) : (source ?? '')
    }
    const room = open(server, { room: id, token, signal, reducedPreview: true })
    onAttempt(room)
    await room.ready
    return room
  }

  private show(app: App, id: string, phase: Phase): void {
    this.phaseLife.abort()
    this.phaseLife = new AbortController()
    this.phase = phase
    const { signal } = this.phaseLife
    this.mounting.page?.follow(id, phase, signal)
    this.render(
      <AppFrame app={app}>
        <RoomPage app={app} phase={phase} />
      </AppFrame>,
    )
    if (phase.kind === 'inside') this.announce(phase.model, signal)
    if (phase.kind === 'server-away') this.emit('status', phase.room.status)
    if (phase.kind === 'ended') this.emit('failure', named(phase.error))
  }

  private announce({ room, lastSave }: RoomModel, signal: AbortSignal): void {
    const stops = [
      room.on('entries', (entries) => this.emit('entries', entries)),
      room.on('status', (status) => this.emit('status', status)),
      room.on('peers', (peers) => this.emit('peers', peers)),
      lastSave.subscribe((save) => save && this.emit('save', save)),
    ]
    for (const stop of stops) signal.addEventListener('abort', () => stop())
    this.emit('ready', room)
  }

  private render(view: VNode | null): void {
    this.view = view
    if (this.isStyled) render(view, this.mounting.root)
  }

  /** A developer's mistake, which they should see without having to listen for it. */
  private report(error: unknown): void {
    console.warn(describeFailure(error))
    this.emit('failure', named(error))
  }

  private emit<Type extends keyof EditorEvents>(type: Type, detail: EditorEvents[Type]['detail']): void {
    this.mounting.element.dispatchEvent(new CustomEvent(type, { detail }))
  }
}

/** The same for a fresh token of the same person with the same rights, or for another function: neither is a reason to rejoin. */
function holderOf(token: CodoodleEditorElement['token']): unknown {
  if (typeof token !== 'string') return Boolean(token)
  try {
    return { ...claimsOf(token), iat: undefined, exp: undefined, nbf: undefined, jti: undefined }
  } catch {
    return token
  }
}

function named(error: unknown): CodoodleError {
  return error instanceof CodoodleError
    ? error
    : new CodoodleError('internal', describeFailure(error), { cause: error })
}
