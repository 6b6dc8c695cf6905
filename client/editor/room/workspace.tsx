import { useSignalEffect } from '@preact/signals'
import type { VNode } from 'preact'
import { ImageDrop } from '../app/image-drop.tsx'
import { focusStage, returnFocusAfter } from '../stage/focus.ts'
import { Stage } from '../stage/stage.tsx'
import { isPressOf, isTyping } from '../ui/keys.ts'
import { useWindowEvent } from '../ui/use-window-event.ts'
import { closeHistory, replaceBase } from './actions.ts'
import { BottomBar } from './bars/bottom-bar.tsx'
import { TopBar } from './bars/top-bar.tsx'
import { allCommands } from './commands.ts'
import { SavesDialog } from './panels/saves-dialog.tsx'
import { ShareDialog } from './panels/share-dialog.tsx'
import { ShortcutsDialog } from './panels/shortcuts-dialog.tsx'
import type { Session, SessionProps } from './session.ts'

const DIALOGS = { share: ShareDialog, saves: SavesDialog, shortcuts: ShortcutsDialog }

export function Workspace({ session }: SessionProps): VNode {
  useWindowEvent('keydown', (event) => runShortcut(session, event))
  useWindowEvent('click', returnFocusAfter)
  // A page kept for the Back button keeps its socket too, and the others would go on seeing its cursor.
  useWindowEvent('pagehide', ({ persisted }) => persisted && session.room.disconnect())
  useWindowEvent('pageshow', ({ persisted }) => persisted && session.room.connect())
  useSignalEffect(() => {
    document.title = `${session.title.value} · Codoodle`
  })
  const OpenDialog = session.dialog.value && DIALOGS[session.dialog.value]
  const hint = session.mayDraw.value
    ? 'Drop to replace the image for everyone. Doodles stay.'
    : 'This room is view-only'
  return (
    <div class="workspace">
      <TopBar session={session} />
      <Stage session={session} />
      <BottomBar session={session} />
      {OpenDialog && <OpenDialog session={session} />}
      <ImageDrop hint={hint} onImage={(file) => replaceBase(session, file)} />
    </div>
  )
}

function runShortcut(session: Session, event: KeyboardEvent): void {
  // The browser's own "save page" is never what is wanted, so this one works everywhere.
  const isSave = isPressOf('Mod+S', event)
  if (!isSave && (isTyping(event) || document.querySelector('dialog[open]'))) return
  if (session.textDraft.value && event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    // After a visit to the colour panel, typing goes on in the text.
    focusStage()
    return
  }
  if (event.key === 'Escape' && !document.querySelector('.popover')) stepBack(session)
  const command = allCommands(session).find(({ keys, otherKeys = [] }) =>
    [keys, ...otherKeys].some((shortcut) => shortcut && isPressOf(shortcut, event)),
  )
  if (!command) return
  event.preventDefault()
  if (!command.disabled && !(isSave && event.repeat)) session.app.notices.attempt(command.run)
}

function stepBack(session: Session): void {
  const { toolbox } = session
  closeHistory(session)
  session.isAdjusting.value = false
  toolbox.choose(toolbox.drawingTool.value)
}
