import { type ReadonlySignal, signal } from '@preact/signals'
import type { ShapeKind, Size } from '../../sdk/index.ts'
import { clamp } from '../stage/camera.ts'

export type Brush = 'pen' | 'highlighter' | 'eraser'
export type Tool = Brush | ShapeKind | 'fill' | 'text' | 'hand' | 'eyedropper' | 'inspect'

export interface ToolStyle {
  /** `#rrggbb`. */
  readonly color: string
  readonly opacity: number
}

type SizedTool = Brush | 'text'

const FIRST_SIZES: Record<SizedTool, number> = { pen: 3, highlighter: 18, eraser: 24, text: 28 }
const LARGEST_SIZE = 200
/** A picture's longer side for each multiple of the first sizes. On a large photo, 3 pixels would not be seen. */
const SIDE_PER_SCALE = 2000

export function isShape(tool: Tool): tool is ShapeKind {
  return tool === 'line' || tool === 'arrow' || tool === 'rectangle' || tool === 'ellipse'
}

/** The chosen tool and its settings. The highlighter has a style of its own; shapes take the pen's size. */
export class Toolbox {
  readonly tool = signal<Tool>('pen')
  /** The last tool that draws: the one whose settings show, and that the eyedropper returns to. */
  readonly drawingTool = signal<Tool>('pen')
  readonly lastShape = signal<ShapeKind>('rectangle')
  readonly filled = signal(false)
  readonly tolerance = signal(32)
  private readonly ink = signal<ToolStyle>({ color: '#ffa500', opacity: 1 })
  private readonly highlight = signal<ToolStyle>({ color: '#ffe14d', opacity: 0.45 })
  private readonly sizes = signal<Partial<Record<SizedTool, number>>>({})
  private readonly picture: ReadonlySignal<Size>

  constructor(picture: ReadonlySignal<Size>) {
    this.picture = picture
  }

  choose(tool: Tool): void {
    this.tool.value = tool
    if (tool !== 'hand' && tool !== 'eyedropper' && tool !== 'inspect') this.drawingTool.value = tool
    if (isShape(tool)) this.lastShape.value = tool
  }

  styleOf(tool: Tool): ToolStyle {
    return tool === 'highlighter' ? this.highlight.value : this.ink.value
  }

  /** Whoever picks a colour means to draw with it, so this also puts down the eraser or the hand. */
  setStyle(change: Partial<ToolStyle>): void {
    const tool = this.drawingTool.value
    const style = tool === 'highlighter' ? this.highlight : this.ink
    style.value = { ...style.value, ...change }
    this.choose(tool === 'eraser' ? 'pen' : tool)
  }

  /** In picture pixels. */
  sizeOf(tool: Tool): number {
    const sized = sizedToolOf(tool)
    return this.sizes.value[sized] ?? FIRST_SIZES[sized] * this.scale
  }

  get largestSize(): number {
    return LARGEST_SIZE * Math.min(this.scale, 5)
  }

  setSize(size: number): void {
    const sized = sizedToolOf(this.drawingTool.value)
    this.sizes.value = { ...this.sizes.value, [sized]: clamp(Math.round(size), 1, this.largestSize) }
  }

  stepSize(direction: 1 | -1): void {
    const size = this.sizeOf(this.drawingTool.value)
    this.setSize(size + direction * Math.max(1, size / 5))
  }

  private get scale(): number {
    const { width, height } = this.picture.value
    return Math.max(1, Math.round(Math.max(width, height) / SIDE_PER_SCALE))
  }
}

function sizedToolOf(tool: Tool): SizedTool {
  return tool === 'highlighter' || tool === 'eraser' || tool === 'text' ? tool : 'pen'
}
