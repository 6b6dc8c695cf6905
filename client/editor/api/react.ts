/** The types of `codoodle/editor/react`: `<codoodle-editor>` in the JSX of React 19. */
import type { DetailedHTMLProps, HTMLAttributes } from 'react'
import type { CodoodleEditorElement, EditorEvents, EditorSettings } from './element.ts'

/** React listens for the event that has the rest of the prop's name, in the same case. */
type Listeners = { [Type in keyof EditorEvents as `on${Type}`]?: (event: EditorEvents[Type]) => void }

export type CodoodleEditorProps = DetailedHTMLProps<HTMLAttributes<CodoodleEditorElement>, CodoodleEditorElement> &
  EditorSettings &
  Listeners

declare module 'react' {
  namespace JSX {
    interface IntrinsicElements {
      'codoodle-editor': CodoodleEditorProps
    }
  }
}
