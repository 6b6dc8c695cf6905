import { useSignal, useSignalEffect } from '@preact/signals'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import { ImageDrop } from '../app/image-drop.tsx'
import { focusStage, returnFocusAfter } from '../stage/focus.ts'
import { Stage } from '../stage/stage.tsx'
import { isPressOf, isTyping } from '../ui/keys.ts'
import { useWindowEvent } from '../ui/use-window-event.ts'
import { closeHistory, replaceBase } from './actions.ts'
import { BottomBar } from './bars/bottom-bar.tsx'
import { TopBar } from './bars/top-bar.tsx'
import { allCommands } from './commands.ts'
import { OwnerLinkDialog } from './panels/owner-link-dialog.tsx'
import { SavesDialog } from './panels/saves-dialog.tsx'
import { ShareDialog } from './panels/share-dialog.tsx'
import { ShortcutsDialog } from './panels/shortcuts-dialog.tsx'
import { placeImage } from './placing-images.ts'
import type { ModelProps, RoomModel } from './room-model.ts'

const DIALOGS = { share: ShareDialog, ownerLink: OwnerLinkDialog, saves: SavesDialog, shortcuts: ShortcutsDialog }

export function Workspace({ model }: ModelProps): VNode {
  useWindowEvent('keydown', (event) => runShortcut(model, event))
  useWindowEvent('click', returnFocusAfter)
  // A page kept for the Back button keeps its socket too, and the others would go on seeing its cursor.
  useWindowEvent('pagehide', ({ persisted }) => persisted && model.room.disconnect())
  useWindowEvent('pageshow', ({ persisted }) => persisted && model.room.connect())
  useSignalEffect(() => {
    document.title = `${model.title.value} · Codoodle`
  })
  useSignalEffect(() => {
    if (model.hasLoaded.value) model.app.keepForOffline()
  })
  // The stage goes first, so that its tiles are on their way while the bars are built, and neither task is long.
  const hasBars = useSignal(false)
  useEffect(() => {
    hasBars.value = true
  }, [])
  const OpenDialog = model.dialog.value && DIALOGS[model.dialog.value]
  const hint = model.mayDraw.value ? 'Drop to replace the image for everyone. Doodles stay.' : 'This room is view-only'
  return (
    <div class="workspace">
      {hasBars.value && <TopBar model={model} />}
      <Stage model={model} />
      {hasBars.value && <BottomBar model={model} />}
      {OpenDialog && <OpenDialog model={model} />}
      <ImageDrop hint={hint} onImage={(file) => replaceBase(model, file)} onPaste={(file) => placeImage(model, file)} />
    </div>
  )
}

function runShortcut(model: RoomModel, event: KeyboardEvent): void {
  // The browser's own "save page" is never what is wanted, so this one works everywhere.
  const isSave = isPressOf('Mod+S', event)
  if (!isSave && (isTyping(event) || document.querySelector('dialog[open]'))) return
  const isCopy = isPressOf('Mod+C', event)
  if (isCopy && getSelection()?.toString()) return
  if (model.textDraft.value && event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    // After a visit to the colour panel, typing goes on in the text.
    focusStage()
    return
  }
  if (event.key === 'Escape' && !document.querySelector('.popover')) stepBack(model)
  const command = allCommands(model).find(({ keys, otherKeys = [] }) =>
    [keys, ...otherKeys].some((shortcut) => shortcut && isPressOf(shortcut, event)),
  )
  if (!command) return
  event.preventDefault()
  if (!command.disabled && !((isSave || isCopy) && event.repeat)) model.app.notices.attempt(command.run)
}

function stepBack(model: RoomModel): void {
  const { toolbox, selection } = model
  if (!selection.isEmpty.value) {
    selection.choose([])
    return
  }
  closeHistory(model)
  model.isAdjusting.value = false
  model.boxPick.value = undefined
  toolbox.choose(toolbox.drawingTool.value)
}
