import { Download, Menu, UserRoundPlus } from 'lucide-preact'
import type { VNode } from 'preact'
import { ThemePicker } from '../../app/theme-picker.tsx'
import type { ModelProps } from '../../model/room-model.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { MenuItem } from '../../ui/menu-item.tsx'
import { Popover } from '../../ui/popover.tsx'
import { editCommands, fileCommands, markupCommands, roomCommands, toolCommands } from '../commands.ts'
import { canSendPicture } from '../export/export-picture.ts'
import { LayersButton } from '../layers/layers-panel.tsx'
import { PeopleButton } from '../panels/people-panel.tsx'
import { StatusChip } from './status-chip.tsx'
import { TurnRow } from './turn-row.tsx'

const FORMATS_BY_FIRST = { jpg: ['jpg', 'webp', 'png'], png: ['png', 'webp', 'jpg'] } as const

export function TopBar({ model }: ModelProps): VNode {
  return (
    <header class="bar top-bar">
      <div class="island row room-label">
        <RoomMenu model={model} />
        <h1 role={model.app.scope.isWholePage ? undefined : 'none'}>{model.title}</h1>
        <StatusChip model={model} />
      </div>
      <div class="island row">
        <PeopleButton model={model} />
        <LayersButton model={model} />
        <FileMenu model={model} />
        {model.app.options.value.share && (
          <Button tone="primary" class="share" icon={UserRoundPlus} onClick={() => model.show('share')}>
            Share
          </Button>
        )}
      </div>
    </header>
  )
}

function RoomMenu({ model }: ModelProps): VNode {
  const room = roomCommands(model)
  const edit = editCommands(model)
  const markup = markupCommands(model)
  const isOwner = model.access.value.role === 'owner'
  return (
    <Popover
      label="Room"
      kind="menu"
      place="below-start"
      opener={(opener) => <IconButton {...opener} icon={Menu} label="Menu" />}
    >
      <MenuItem {...room.home} />
      {isOwner && <MenuItem {...room.rename} />}
      {isOwner && <MenuItem {...room.ownerLink} />}
      <hr />
      <MenuItem {...markup.insert} />
      <MenuItem {...markup.pixelate} />
      {isOwner && <MenuItem {...markup.redact} />}
      <hr />
      <MenuItem {...edit.replace} />
      <MenuItem {...edit.adjust} />
      <MenuItem {...edit.crop} />
      {!edit.crop.hidden && <TurnRow model={model} />}
      <MenuItem {...edit.clear} />
      <hr />
      <MenuItem {...room.layers} />
      <MenuItem {...room.history} />
      <MenuItem {...toolCommands(model).inspect} />
      <MenuItem {...room.continue} />
      {isOwner && <MenuItem {...room.delete} />}
      <hr />
      <MenuItem {...room.shortcuts} />
      {model.app.scope.isWholePage && (
        <div class="menu-row">
          <span aria-hidden="true">Theme</span>
          <ThemePicker app={model.app} isInMenu />
        </div>
      )}
    </Popover>
  )
}

function FileMenu({ model }: ModelProps): VNode {
  const file = fileCommands(model)
  const formats = FORMATS_BY_FIRST[model.suitedFormat.value]
  return (
    <Popover
      label="Save and export"
      kind="menu"
      place="below-end"
      opener={(opener) => <IconButton {...opener} icon={Download} label="Save and export" />}
    >
      {formats.map((format) => (
        <MenuItem key={format} {...file[format]} />
      ))}
      <MenuItem {...file.copy} />
      {canSendPicture() && <MenuItem {...file.send} />}
      <hr />
      <MenuItem {...file.ora} />
      <MenuItem {...file.doodles} />
      <MenuItem {...file.timelapse} />
      <hr />
      <MenuItem {...file.save} />
      <MenuItem {...file.saves} />
    </Popover>
  )
}
