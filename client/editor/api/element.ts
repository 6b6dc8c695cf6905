/** The types of `codoodle/editor`. */
import type { CodoodleError, KeyedEntry, Peer, Room, Save, Status } from '../../sdk/index.ts'

export type EditorTool =
  | 'select'
  | 'pen'
  | 'highlighter'
  | 'eraser'
  | 'line'
  | 'arrow'
  | 'rectangle'
  | 'ellipse'
  | 'fill'
  | 'text'
  | 'step'
  | 'eyedropper'
  | 'insert'
  | 'pixelate'
  | 'redact'
  | 'replace'
  | 'adjust'
  | 'crop'
  | 'clear'
  | 'layers'

/** Each is an attribute and a property, and may change at any time. */
export interface EditorSettings {
  /** The server's URL, which may be relative. `/` by default. */
  server?: string
  /** The room's id. */
  room?: string
  /** A function, which only the property takes, is called on joining and whenever the token has expired. */
  token?: string | ((room: string) => string | Promise<string>)
  /** The tools on offer, such as `pen arrow text`. All by default. */
  tools?: string
  /** The swatches, as CSS colours such as `#e5484d navy`. The first is the pen's. */
  colors?: string
  /** The colour of the chosen tool and the main buttons. */
  accent?: string
  theme?: 'system' | 'light' | 'dark'
  /** Shows the Share button, whose links lead to the server's own page. */
  share?: boolean
}

/** They do not bubble. */
export interface EditorEvents {
  /** A room has opened, and can be drawn in. */
  ready: CustomEvent<Room>
  /** The entries that are new here, this person's included. */
  entries: CustomEvent<readonly KeyedEntry[]>
  status: CustomEvent<Status>
  peers: CustomEvent<readonly Peer[]>
  /** This person has made a save. */
  save: CustomEvent<Save>
  /** A setting is wrong, or the room could not be opened or has ended. */
  failure: CustomEvent<CodoodleError>
}

type EventMap = EditorEvents & HTMLElementEventMap

export interface CodoodleEditorElement extends HTMLElement, EditorSettings {
  /** The SDK's room, from `ready` until it ends or the element leaves it. The element closes it. */
  readonly joinedRoom: Room | undefined

  addEventListener<Type extends keyof EventMap>(
    type: Type,
    listener: (this: CodoodleEditorElement, event: EventMap[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void
  addEventListener(...given: Parameters<EventTarget['addEventListener']>): void
  removeEventListener<Type extends keyof EventMap>(
    type: Type,
    listener: (this: CodoodleEditorElement, event: EventMap[Type]) => unknown,
    options?: boolean | EventListenerOptions,
  ): void
  removeEventListener(...given: Parameters<EventTarget['removeEventListener']>): void
}

declare global {
  interface HTMLElementTagNameMap {
    'codoodle-editor': CodoodleEditorElement
  }
}
