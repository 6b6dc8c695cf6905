import {
  Circle,
  Eraser,
  Hand,
  Highlighter,
  ListOrdered,
  type LucideIcon,
  MousePointer2,
  MoveUpRight,
  PaintBucket,
  Pencil,
  Pipette,
  Slash,
  Square,
  Type,
  UserRoundSearch,
} from 'lucide-preact'
import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import type { Tool } from './toolbox.ts'

export const TOOLS: Record<Tool, { readonly label: string; readonly keys: string; readonly icon: LucideIcon }> = {
  select: { label: 'Select', keys: 'V', icon: MousePointer2 },
  hand: { label: 'Move', keys: 'H', icon: Hand },
  pen: { label: 'Pen', keys: 'P', icon: Pencil },
  highlighter: { label: 'Highlighter', keys: 'M', icon: Highlighter },
  eraser: { label: 'Eraser', keys: 'E', icon: Eraser },
  line: { label: 'Line', keys: 'L', icon: Slash },
  arrow: { label: 'Arrow', keys: 'A', icon: MoveUpRight },
  rectangle: { label: 'Rectangle', keys: 'R', icon: Square },
  ellipse: { label: 'Ellipse', keys: 'O', icon: Circle },
  fill: { label: 'Fill', keys: 'F', icon: PaintBucket },
  text: { label: 'Text', keys: 'T', icon: Type },
  step: { label: 'Numbered step', keys: 'N', icon: ListOrdered },
  eyedropper: { label: 'Eyedropper', keys: 'I', icon: Pipette },
  inspect: { label: 'Who drew this?', keys: 'W', icon: UserRoundSearch },
}

interface NamedColor {
  readonly name: string
  readonly color: string
  /** It is also in the toolbar, where there is room. */
  readonly handy?: boolean
}

export const SWATCHES: readonly NamedColor[] = [
  { name: 'Orange', color: '#ffa500', handy: true },
  { name: 'Red', color: '#e5484d', handy: true },
  { name: 'Pink', color: '#f77fbe' },
  { name: 'Violet', color: '#8e5cf0' },
  { name: 'Blue', color: '#2f7df6', handy: true },
  { name: 'Sky', color: '#7fd3f7' },
  { name: 'Green', color: '#2fa866', handy: true },
  { name: 'Lime', color: '#b4dd4a' },
  { name: 'Yellow', color: '#ffe14d' },
  { name: 'Brown', color: '#8d5a36' },
  { name: 'Black', color: '#1d1b20', handy: true },
  { name: 'White', color: '#ffffff', handy: true },
]

const HANDY_SWATCHES = 6

/** A host's own colours. */
export const SwatchesContext = createContext<readonly NamedColor[] | undefined>(undefined)

export function useSwatches(): readonly NamedColor[] {
  return useContext(SwatchesContext)?.map((swatch, at) => ({ ...swatch, handy: at < HANDY_SWATCHES })) ?? SWATCHES
}
