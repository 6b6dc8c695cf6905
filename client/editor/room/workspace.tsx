import { useSignal } from '@preact/signals'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import { ImageDrop } from '../app/image-drop.tsx'
import { offers } from '../app/options.ts'
import { closeHistory, replaceBase } from '../model/actions.ts'
import { placeImage } from '../model/placing-images.ts'
import type { ModelProps, RoomModel } from '../model/room-model.ts'
import { Stage } from '../stage/stage.tsx'
import { isPressOf, isTyping } from '../ui/keys.ts'
import { useScopeEvent } from '../ui/scope.ts'
import { useWindowEvent } from '../ui/use-window-event.ts'
import { focusStage, returnFocusAfter } from '../viewport/focus.ts'
import { BottomBar } from './bars/bottom-bar.tsx'
import { TopBar } from './bars/top-bar.tsx'
import { allCommands } from './commands.ts'
import { LayersPanel } from './layers/layers-panel.tsx'
import { OwnerLinkDialog } from './panels/owner-link-dialog.tsx'
import { SavesDialog } from './panels/saves-dialog.tsx'
import { ShareDialog } from './panels/share-dialog.tsx'
import { ShortcutsDialog } from './panels/shortcuts-dialog.tsx'

const DIALOGS = { share: ShareDialog, ownerLink: OwnerLinkDialog, saves: SavesDialog, shortcuts: ShortcutsDialog }

export function Workspace({ model }: ModelProps): VNode {
  useScopeEvent('keydown', (event) => runShortcut(model, event))
  useScopeEvent('click', (event) => returnFocusAfter(model.app.scope, event))
  // A page kept for the Back button keeps its socket too, and the others would go on seeing its cursor.
  useWindowEvent('pagehide', ({ persisted }) => persisted && model.room.disconnect())
  useWindowEvent('pageshow', ({ persisted }) => persisted && model.room.connect())
  // The stage goes first, so that its tiles are on their way while the bars are built, and neither task is long.
  const hasBars = useSignal(false)
  useEffect(() => {
    hasBars.value = true
  }, [])
  const OpenDialog = model.dialog.value && DIALOGS[model.dialog.value]
  return (
    <div class="workspace">
      {hasBars.value && <TopBar model={model} />}
      <Stage model={model} />
      {hasBars.value && <BottomBar model={model} />}
      {model.layers.isOpen.value && !model.history.value && <LayersPanel model={model} />}
      {OpenDialog && <OpenDialog model={model} />}
      <RoomDrop model={model} />
    </div>
  )
}

/** A drop replaces the image and a paste inserts one. Where a host offers only one of the two, both do that. */
function RoomDrop({ model }: ModelProps): VNode | null {
  const [mayReplace, mayInsert] = ['replace', 'insert'].map((tool) => offers(model.app.options.value, tool))
  if (!mayReplace && !mayInsert) return null
  const replace = (file: File): void => void replaceBase(model, file)
  const insert = (file: File): void => void placeImage(model, file)
  const outcome = mayReplace ? 'Drop to replace the image for everyone. Doodles stay.' : 'Drop to insert the image'
  const hint = model.mayDraw.value ? outcome : 'This room is view-only'
  return <ImageDrop hint={hint} onImage={mayReplace ? replace : insert} onPaste={mayInsert ? insert : replace} />
}

function runShortcut(model: RoomModel, event: KeyboardEvent): void {
  const { scope } = model.app
  // The browser's own "save page" is never what is wanted, so this one works everywhere.
  const isSave = isPressOf('Mod+S', event)
  if (!isSave && (isTyping(event) || scope.find('dialog[open]'))) return
  const isCopy = isPressOf('Mod+C', event)
  if (isCopy && getSelection()?.toString()) return
  if (model.textDraft.value && event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    // After a visit to the colour panel, typing goes on in the text.
    focusStage(scope)
    return
  }
  // An Escape that had nothing to end is the host's, as for closing its own dialog.
  if (event.key === 'Escape' && !scope.find('.popover') && stepBack(model)) event.preventDefault()
  const command = allCommands(model).find(({ keys, otherKeys = [] }) =>
    [keys, ...otherKeys].some((shortcut) => shortcut && isPressOf(shortcut, event)),
  )
  if (!command) return
  event.preventDefault()
  if (!command.disabled && !((isSave || isCopy) && event.repeat)) model.app.notices.attempt(command.run)
}

/** Returns whether there was anything to leave. */
function stepBack(model: RoomModel): boolean {
  const { toolbox, selection } = model
  if (!selection.isEmpty.value) {
    selection.choose([])
    return true
  }
  const isInMode = model.history.value || model.isAdjusting.value || model.boxPick.value
  const wasAside = toolbox.tool.value !== toolbox.drawingTool.value
  closeHistory(model)
  model.isAdjusting.value = false
  model.boxPick.value = undefined
  toolbox.choose(toolbox.drawingTool.value)
  return Boolean(isInMode) || wasAside
}
