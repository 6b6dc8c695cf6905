import { Eye, Lock, UserRoundSearch } from 'lucide-preact'
import type { VNode } from 'preact'
import type { ModelProps } from '../../model/room-model.ts'
import { Toolbar } from '../../tools/toolbar.tsx'
import { Button, IconButton } from '../../ui/button.tsx'
import type { Command } from '../../ui/command.ts'
import { editCommands, viewCommands } from '../commands.ts'
import { AdjustBar } from './adjust-bar.tsx'
import { BoxBar } from './box-bar.tsx'
import { HistoryBar } from './history-bar.tsx'
import { SelectionActions, SelectionStyle } from './selection-controls.tsx'

export function BottomBar({ model }: ModelProps): VNode {
  const { undo, redo } = editCommands(model)
  return (
    <div class="bar bottom-bar">
      <SelectionActions model={model} />
      <div class="bottom-middle">
        <Middle model={model} />
      </div>
      {model.canDraw.value && (
        <section class="island row bottom-start" aria-label="Undo and redo">
          <CommandButton {...undo} />
          <CommandButton {...redo} />
        </section>
      )}
      <Zoom model={model} />
    </div>
  )
}

function Middle({ model }: ModelProps): VNode {
  const { toolbox, history, canDraw, access, isAdjusting } = model
  if (history.value) return <HistoryBar model={model} history={history.value} />
  if (model.boxPick.value) return <BoxBar model={model} pick={model.boxPick.value} />
  if (toolbox.tool.value === 'inspect') {
    return (
      <div class="island mode-note" role="status">
        <UserRoundSearch size={18} />
        <p>Point at a doodle to see who drew it</p>
        <Button onClick={() => toolbox.choose(toolbox.drawingTool.value)}>Done</Button>
      </div>
    )
  }
  if (canDraw.value)
    return isAdjusting.value ? (
      <AdjustBar model={model} />
    ) : (
      <Toolbar toolbox={toolbox}>{!model.selection.isEmpty.value && <SelectionStyle model={model} />}</Toolbar>
    )
  const isViewer = access.value.role === 'viewer'
  const advice = model.app.options.value.share ? 'Ask for an edit link to draw.' : ''
  return (
    <div class="island mode-note" role="status">
      {isViewer ? <Eye size={18} /> : <Lock size={18} />}
      <p>
        <strong>View only.</strong> {isViewer ? advice : 'The owner has locked this room.'}
      </p>
    </div>
  )
}

function Zoom({ model }: ModelProps): VNode {
  const { zoomIn, zoomOut, fit, actualSize } = viewCommands(model)
  const percent = `${Math.round(model.viewport.camera.value.zoom * 100)}%`
  return (
    <section class="island row bottom-end" aria-label="Zoom">
      <CommandButton {...zoomOut} class="wide-only" />
      <IconButton
        class="zoom-level"
        label={actualSize.label}
        aria-label={`${percent}. ${actualSize.label}`}
        keys={actualSize.keys}
        onClick={actualSize.run}
      >
        {percent}
      </IconButton>
      <CommandButton {...zoomIn} class="wide-only" />
      <CommandButton {...fit} />
    </section>
  )
}

/** Not `disabled`, which would drop the keyboard's focus when the last step is undone. */
function CommandButton({ run, disabled, otherKeys: _, ...look }: Command & { readonly class?: string }): VNode {
  return <IconButton {...look} aria-disabled={disabled} onClick={disabled ? undefined : run} />
}
