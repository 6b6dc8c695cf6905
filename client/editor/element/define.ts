import type { Room } from '../../sdk/index.ts'
import type { CodoodleEditorElement, EditorSettings } from '../api/element.ts'
import { isTyping } from '../ui/keys.ts'
import { MountedEditor, type OwnPage } from './mounted-editor.tsx'
import { TEXT_SETTINGS } from './settings.ts'

const TAG = 'codoodle-editor'
const SETTINGS = [...TEXT_SETTINGS, 'token', 'share']

interface Setup {
  addStyles(shadow: ShadowRoot): Promise<void>
  readonly page?: OwnPage
}

/** Defines `<codoodle-editor>`. It does nothing during server-side rendering, or if another copy has done so. */
export function defineEditor({ addStyles, page }: Setup): void {
  if (typeof customElements === 'undefined' || customElements.get(TAG)) return

  class EditorElement extends HTMLElement {
    static readonly observedAttributes = SETTINGS
    readonly #root: HTMLElement
    #styled: Promise<void> | undefined
    #editor: MountedEditor | undefined
    #token: EditorSettings['token']
    #hasNewToken = false
    #isUpdateDue = false

    constructor() {
      super()
      this.#root = buildShadow(this.attachShadow({ mode: 'open' }), page !== undefined)
    }

    get joinedRoom(): Room | undefined {
      return this.#editor?.room
    }

    get token(): EditorSettings['token'] {
      return this.#token
    }

    /** Not copied to the attribute, where session recorders and the like would pick it up. */
    set token(token: EditorSettings['token'] | null) {
      this.#hasNewToken ||= typeof token === 'string' && token !== this.#token
      this.#token = token ?? undefined
      this.#updateSoon()
    }

    get share(): boolean {
      return this.hasAttribute('share')
    }

    set share(isShown: boolean | '') {
      // Some frameworks hand a bare attribute on as an empty string.
      this.toggleAttribute('share', isShown === '' || Boolean(isShown))
    }

    attributeChangedCallback(name: string, _old: string | null, value: string | null): void {
      if (name === 'token') this.token = value
      else this.#updateSoon()
    }

    connectedCallback(): void {
      // What was set before this class was defined is an own property, which hides the accessor.
      for (const name of SETTINGS.filter((setting) => Object.hasOwn(this, setting))) {
        const value: unknown = Reflect.get(this, name)
        Reflect.deleteProperty(this, name)
        Reflect.set(this, name, value)
      }
      this.#updateSoon()
    }

    disconnectedCallback(): void {
      this.#updateSoon()
    }

    override focus(options?: FocusOptions): void {
      const target = this.#root.querySelector<HTMLElement>('.stage') ?? this.#root
      target.focus(options)
    }

    /** After the caller's other changes, so that a move within the page or a new room with its token is one change. */
    #updateSoon(): void {
      if (this.#isUpdateDue) return
      this.#isUpdateDue = true
      queueMicrotask(() => {
        this.#isUpdateDue = false
        this.#update()
      })
    }

    #update(): void {
      const hasNewToken = this.#hasNewToken
      this.#hasNewToken = false
      if (!this.isConnected) {
        this.#editor?.close()
        this.#editor = undefined
        return
      }
      this.#styled ??= addStyles(this.#root.getRootNode() as ShadowRoot)
      const element = this as CodoodleEditorElement
      this.#editor ??= new MountedEditor({ element, root: this.#root, styled: this.#styled, page })
      this.#editor.update(hasNewToken)
    }
  }

  for (const name of TEXT_SETTINGS) reflect(EditorElement.prototype, name)
  customElements.define(TAG, EditorElement)
}

function reflect(prototype: HTMLElement, name: string): void {
  Object.defineProperty(prototype, name, {
    get(this: HTMLElement): string | undefined {
      return this.getAttribute(name) ?? undefined
    },
    set(this: HTMLElement, value: unknown): void {
      if (value === undefined || value === null) this.removeAttribute(name)
      else this.setAttribute(name, String(value))
    },
  })
}

/** Gives the root. The frame around it is what container queries measure, since an element cannot query itself. */
function buildShadow(shadow: ShadowRoot, isWholePage: boolean): HTMLElement {
  const frame = Object.assign(document.createElement('div'), { className: 'frame', lang: 'en' })
  // Focusable, so that a press on anything in it brings the keys here.
  const root = Object.assign(document.createElement('div'), { className: 'editor', tabIndex: -1 })
  if (isWholePage) root.classList.add('whole-page')
  else {
    frame.setAttribute('role', 'region')
    frame.setAttribute('aria-label', 'Drawing editor')
  }
  frame.append(root)
  shadow.append(frame)

  // To a host's shortcuts, typing in here would look like keys pressed on no field at all.
  for (const type of ['keydown', 'keypress', 'keyup', 'paste', 'drop']) {
    shadow.addEventListener(type, (event) => (event.defaultPrevented || isTyping(event)) && event.stopPropagation())
  }
  return root
}
