import {
  BrushCleaning,
  Copy,
  CopyPlus,
  Crop,
  Download,
  EyeOff,
  FileImage,
  FileStack,
  Film,
  FolderClock,
  Grid3x3,
  History,
  House,
  ImagePlus,
  ImageUp,
  Keyboard,
  KeyRound,
  Layers,
  Maximize,
  Minus,
  Plus,
  Redo2,
  Share,
  SlidersHorizontal,
  TextCursorInput,
  Trash2,
  Undo2,
} from 'lucide-preact'
import { chooseImage } from '../app/files.ts'
import { offers } from '../app/options.ts'
import { selectionCommands, stepSize } from '../input/selection-commands.ts'
import * as actions from '../model/actions.ts'
import { beginCrop } from '../model/cropping.ts'
import { beginPixelate, beginRedaction } from '../model/hiding.ts'
import { placeImage } from '../model/placing-images.ts'
import type { RoomModel } from '../model/room-model.ts'
import { TOOLS } from '../tools/catalog.ts'
import type { Tool } from '../tools/toolbox.ts'
import type { Command } from '../ui/command.ts'
import { copyPicture, exportLayers, exportPicture, sendPicture } from './export/export-picture.ts'
import type { PictureFormat } from './export/local-export.ts'

type Commands<Name extends string> = Readonly<Record<Name, Command>>

/** Hides those that are named after a tool which the host has left out. */
function asOffered<Name extends string>({ app }: RoomModel, commands: Commands<Name>): Commands<Name> {
  const entries = Object.entries<Command>(commands).map(([name, command]) => [
    name,
    offers(app.options.value, name) ? command : { ...command, hidden: true },
  ])
  return Object.fromEntries(entries)
}

export function toolCommands(model: RoomModel): Commands<Tool> {
  const { toolbox, canDraw, isAdjusting, boxPick } = model
  const commands = (Object.keys(TOOLS) as Tool[]).map((tool) => {
    const disabled = !canDraw.value && tool !== 'hand' && tool !== 'inspect'
    const run = (): void => {
      isAdjusting.value = false
      boxPick.value = undefined
      toolbox.choose(tool)
    }
    return [tool, { ...TOOLS[tool], disabled, run }]
  })
  return asOffered(model, Object.fromEntries(commands))
}

export function editCommands(
  model: RoomModel,
): Commands<'undo' | 'redo' | 'smaller' | 'larger' | 'replace' | 'crop' | 'adjust' | 'clear'> {
  const { room, toolbox, canUndo, canRedo, cancelDoodle, isAdjusting } = model
  const { notices } = model.app
  const disabled = !model.canDraw.value
  return asOffered(model, {
    undo: {
      label: 'Undo',
      icon: Undo2,
      keys: 'Mod+Z',
      disabled: disabled || !(canUndo.value || cancelDoodle.value),
      run: () => notices.attempt(cancelDoodle.value ?? (() => room.undo())),
    },
    redo: {
      label: 'Redo',
      icon: Redo2,
      keys: 'Shift+Mod+Z',
      otherKeys: ['Mod+Y'],
      disabled: disabled || !canRedo.value,
      run: () => notices.attempt(() => room.redo()),
    },
    smaller: { label: 'Smaller brush', icon: Minus, keys: '[', disabled, run: () => stepSize(model, -1) },
    larger: { label: 'Larger brush', icon: Plus, keys: ']', disabled, run: () => stepSize(model, 1) },
    replace: {
      label: 'Replace the image…',
      icon: ImageUp,
      keys: 'Mod+O',
      disabled,
      run: () => chooseImage(model.app.scope, (file) => actions.replaceBase(model, file)),
    },
    crop: { label: 'Crop', icon: Crop, keys: 'C', disabled, run: () => beginCrop(model) },
    adjust: {
      label: 'Adjust the image',
      icon: SlidersHorizontal,
      disabled,
      run: () => {
        toolbox.choose(toolbox.drawingTool.value)
        model.boxPick.value = undefined
        isAdjusting.value = true
      },
    },
    clear: { label: 'Clear all doodles', icon: BrushCleaning, disabled, run: () => actions.clearDoodles(model) },
  })
}

export function markupCommands(model: RoomModel): Commands<'insert' | 'pixelate' | 'redact'> {
  const disabled = !model.canDraw.value
  return asOffered(model, {
    insert: {
      label: 'Insert an image…',
      icon: ImagePlus,
      disabled,
      run: () => chooseImage(model.app.scope, (file) => placeImage(model, file)),
    },
    pixelate: { label: 'Pixelate', icon: Grid3x3, keys: 'B', disabled, run: () => beginPixelate(model) },
    redact: { label: 'Redact for good…', icon: EyeOff, disabled, run: () => beginRedaction(model) },
  })
}

export function viewCommands({ viewport }: RoomModel): Commands<'zoomIn' | 'zoomOut' | 'fit' | 'actualSize'> {
  return {
    zoomIn: {
      label: 'Zoom in',
      icon: Plus,
      keys: '+',
      otherKeys: ['=', 'Mod+=', 'Mod++'],
      run: () => viewport.zoomStep('in'),
    },
    zoomOut: { label: 'Zoom out', icon: Minus, keys: '-', otherKeys: ['Mod+-'], run: () => viewport.zoomStep('out') },
    fit: { label: 'Fit to window', icon: Maximize, keys: '0', otherKeys: ['Mod+0'], run: () => viewport.fit() },
    actualSize: { label: 'Actual size', icon: Maximize, keys: '1', run: () => viewport.zoomTo(1) },
  }
}

export function fileCommands(
  model: RoomModel,
): Commands<'save' | 'jpg' | 'png' | 'webp' | 'ora' | 'copy' | 'send' | 'doodles' | 'timelapse' | 'saves'> {
  const exportAs = (format: PictureFormat, name: string): Command => ({
    label: `Export as ${name}`,
    icon: FileImage,
    run: () => exportPicture(model, { format }),
  })
  return {
    save: { label: 'Save as BMP', icon: Download, keys: 'Mod+S', run: () => actions.save(model) },
    jpg: exportAs('jpg', 'JPEG'),
    png: exportAs('png', 'PNG'),
    webp: exportAs('webp', 'WebP'),
    copy: { label: 'Copy the picture', icon: Copy, keys: 'Mod+C', run: () => copyPicture(model) },
    send: { label: 'Send the picture…', icon: Share, run: () => sendPicture(model) },
    ora: { label: 'Export layers (OpenRaster)', icon: FileStack, run: () => exportLayers(model) },
    doodles: {
      label: 'Export doodles only',
      icon: Layers,
      run: () => exportPicture(model, { format: 'png', layer: 'doodle' }),
    },
    timelapse: {
      label: 'Export a timelapse',
      icon: Film,
      disabled: model.access.value.role === 'viewer',
      run: () => actions.exportTimelapse(model),
    },
    saves: { label: 'Earlier saves and timelapses…', icon: FolderClock, run: () => model.show('saves') },
  }
}

export function roomCommands(
  model: RoomModel,
): Commands<'home' | 'rename' | 'ownerLink' | 'layers' | 'history' | 'continue' | 'delete' | 'shortcuts'> {
  // A host makes, lists and deletes its rooms itself.
  const hidden = !model.app.scope.isWholePage
  return {
    home: { label: 'Your rooms', icon: House, hidden, run: () => location.assign(model.app.server) },
    rename: { label: 'Rename the room…', icon: TextCursorInput, run: () => actions.renameRoom(model) },
    ownerLink: { label: 'Your owner link…', icon: KeyRound, hidden, run: () => model.show('ownerLink') },
    layers: {
      label: 'Layers',
      icon: Layers,
      keys: 'Shift+L',
      hidden: !offers(model.app.options.value, 'layers'),
      run: () => {
        model.layers.isOpen.value = !model.layers.isOpen.value
      },
    },
    history: { label: 'Replay the history', icon: History, keys: 'Y', run: () => actions.openHistory(model) },
    continue: {
      label: 'Continue in a new room',
      icon: CopyPlus,
      hidden,
      disabled: model.access.value.role === 'viewer',
      run: () => actions.continueInNewRoom(model),
    },
    delete: { label: 'Delete the room…', icon: Trash2, hidden, run: () => actions.deleteRoom(model) },
    shortcuts: { label: 'Keyboard shortcuts', icon: Keyboard, keys: '?', run: () => model.show('shortcuts') },
  }
}

export function allCommands(model: RoomModel): Command[] {
  const groups = [
    toolCommands,
    editCommands,
    markupCommands,
    selectionCommands,
    viewCommands,
    fileCommands,
    roomCommands,
  ]
  return groups.flatMap((group): Command[] => Object.values(group(model))).filter(({ hidden }) => !hidden)
}
