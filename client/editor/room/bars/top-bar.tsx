import { Download, Menu, UserRoundPlus } from 'lucide-preact'
import type { VNode } from 'preact'
import { ThemePicker } from '../../app/theme-picker.tsx'
import { Button, IconButton } from '../../ui/button.tsx'
import { MenuItem } from '../../ui/menu-item.tsx'
import { Popover } from '../../ui/popover.tsx'
import { editCommands, fileCommands, roomCommands, toolCommands } from '../commands.ts'
import { PeopleButton } from '../panels/people-panel.tsx'
import type { SessionProps } from '../session.ts'
import { StatusChip } from './status-chip.tsx'

export function TopBar({ session }: SessionProps): VNode {
  return (
    <header class="bar top-bar">
      <div class="island row room-label">
        <RoomMenu session={session} />
        <h1>{session.title}</h1>
        <StatusChip session={session} />
      </div>
      <div class="island row">
        <PeopleButton session={session} />
        <FileMenu session={session} />
        <Button tone="primary" class="share" icon={UserRoundPlus} onClick={() => session.show('share')}>
          Share
        </Button>
      </div>
    </header>
  )
}

function RoomMenu({ session }: SessionProps): VNode {
  const room = roomCommands(session)
  const edit = editCommands(session)
  return (
    <Popover
      label="Room"
      kind="menu"
      place="below-start"
      opener={(opener) => <IconButton {...opener} icon={Menu} label="Menu" />}
    >
      <MenuItem {...room.home} />
      <hr />
      <MenuItem {...edit.replace} />
      <MenuItem {...edit.adjust} />
      <MenuItem {...edit.clear} />
      <hr />
      <MenuItem {...room.history} />
      <MenuItem {...toolCommands(session).inspect} />
      <MenuItem {...room.continue} />
      {session.access.value.role === 'owner' && <MenuItem {...room.delete} />}
      <hr />
      <MenuItem {...room.shortcuts} />
      <div class="menu-row">
        Theme
        <ThemePicker app={session.app} />
      </div>
    </Popover>
  )
}

function FileMenu({ session }: SessionProps): VNode {
  const file = fileCommands(session)
  return (
    <Popover
      label="Save and export"
      kind="menu"
      place="below-end"
      opener={(opener) => <IconButton {...opener} icon={Download} label="Save and export" />}
    >
      <MenuItem {...file.save} />
      <MenuItem {...file.saves} />
      <hr />
      <MenuItem {...file.png} />
      <MenuItem {...file.doodles} />
      <MenuItem {...file.timelapse} />
    </Popover>
  )
}
