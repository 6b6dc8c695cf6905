import { type ReadonlySignal, signal } from '@preact/signals'
import type { ShapeKind } from '../../sdk/index.ts'
import { clamp } from '../viewport/camera.ts'

export type Brush = 'pen' | 'highlighter' | 'eraser'
export type Tool = Brush | ShapeKind | 'fill' | 'text' | 'step' | 'select' | 'hand' | 'eyedropper' | 'inspect'

export interface ToolStyle {
  /** `#rrggbb`. */
  readonly color: string
  readonly opacity: number
}

export interface TextStyle {
  readonly bold: boolean
  readonly backing: boolean
}

type SizedTool = Brush | 'text' | 'step'

/** What a reload keeps. */
interface Settings {
  readonly tool: Tool
  readonly drawingTool: Tool
  readonly lastShape: ShapeKind
  readonly filled: boolean
  readonly tolerance: number
  readonly gap: number
  readonly stabilizer: number
  readonly softness: Record<Brush, number>
  readonly textStyle: TextStyle
  readonly ink: ToolStyle
  readonly highlight: ToolStyle
  readonly sizes: Partial<Record<SizedTool, number>>
}

/** A tool starts at `pixels` of the picture, or at what makes it `onScreen` CSS pixels while the picture is fitted. */
const FIRST_SIZES: Record<SizedTool, { readonly pixels: number; readonly onScreen: number }> = {
  pen: { pixels: 3, onScreen: 3 },
  highlighter: { pixels: 18, onScreen: 16 },
  eraser: { pixels: 24, onScreen: 22 },
  text: { pixels: 28, onScreen: 20 },
  step: { pixels: 20, onScreen: 17 },
}
const LARGEST_ON_SCREEN = 200
const LARGEST_SIZE = 1000
export const WIDEST_GAP = 32
/** Those that draw nothing. */
const IDLE_TOOLS: readonly Tool[] = ['select', 'hand', 'eyedropper', 'inspect']
const KEPT_TOOLS: readonly Tool[] = [
  'pen',
  'highlighter',
  'eraser',
  'line',
  'arrow',
  'rectangle',
  'ellipse',
  'fill',
  'text',
  'step',
  'select',
  'hand',
]

export const SHAPES: readonly ShapeKind[] = ['line', 'arrow', 'rectangle', 'ellipse']

export function isBrush(tool: Tool): tool is Brush {
  return tool === 'pen' || tool === 'highlighter' || tool === 'eraser'
}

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
  readonly gap = signal(0)
  readonly stabilizer = signal(0)
  readonly softness = signal<Record<Brush, number>>({ pen: 0, highlighter: 0, eraser: 0 })
  readonly textStyle = signal<TextStyle>({ bold: false, backing: false })
  private readonly ink = signal<ToolStyle>({ color: '#ffa500', opacity: 1 })
  private readonly highlight = signal<ToolStyle>({ color: '#ffe14d', opacity: 0.45 })
  private readonly sizes = signal<Partial<Record<SizedTool, number>>>({})
  private readonly fittedZoom: ReadonlySignal<number>
  /** A host may leave tools out. */
  readonly offers: (tool: Tool) => boolean

  constructor(fittedZoom: ReadonlySignal<number>, offers: (tool: Tool) => boolean) {
    this.fittedZoom = fittedZoom
    this.offers = offers
  }

  choose(tool: Tool): void {
    if (!this.offers(tool)) return
    this.tool.value = tool
    if (!IDLE_TOOLS.includes(tool)) this.drawingTool.value = tool
    if (isShape(tool)) this.lastShape.value = tool
  }

  /** Puts down whatever is no longer offered. */
  keepToOffered(): void {
    const first = KEPT_TOOLS.find(this.offers) ?? 'hand'
    if (!this.offers(this.lastShape.value)) this.lastShape.value = SHAPES.find(this.offers) ?? this.lastShape.value
    if (!this.offers(this.drawingTool.value)) this.drawingTool.value = first
    if (!this.offers(this.tool.value)) this.choose(first)
  }

  keepInkAmong(colors: readonly string[]): void {
    if (!colors.includes(this.ink.value.color)) this.ink.value = { ...this.ink.value, color: colors[0] }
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
    const { pixels, onScreen } = FIRST_SIZES[sized]
    return this.sizes.value[sized] ?? clamp(Math.floor(onScreen / this.fittedZoom.value), pixels, LARGEST_SIZE)
  }

  get largestSize(): number {
    return clamp(Math.round(LARGEST_ON_SCREEN / this.fittedZoom.value), LARGEST_ON_SCREEN, LARGEST_SIZE)
  }

  setSize(size: number): void {
    const sized = sizedToolOf(this.drawingTool.value)
    this.sizes.value = { ...this.sizes.value, [sized]: clamp(Math.round(size), 1, this.largestSize) }
  }

  stepSize(direction: 1 | -1): void {
    this.setSize(this.sizeAfter(this.sizeOf(this.drawingTool.value), direction))
  }

  sizeAfter(size: number, direction: 1 | -1): number {
    return clamp(Math.round(size + direction * Math.max(1, size / 5)), 1, Math.max(size, this.largestSize))
  }

  get settings(): Settings {
    return {
      tool: this.tool.value,
      drawingTool: this.drawingTool.value,
      lastShape: this.lastShape.value,
      filled: this.filled.value,
      tolerance: this.tolerance.value,
      gap: this.gap.value,
      stabilizer: this.stabilizer.value,
      softness: this.softness.value,
      textStyle: this.textStyle.value,
      ink: this.ink.value,
      highlight: this.highlight.value,
      sizes: this.sizes.value,
    }
  }

  /** Takes back `settings`. Another release may have written them, so whatever makes no sense here is passed over. */
  restore(kept: unknown): void {
    const { tool, drawingTool, lastShape, filled, tolerance, textStyle, ink, highlight, sizes }: Partial<Settings> =
      Object(kept)
    for (const chosen of [lastShape, drawingTool, tool]) if (chosen && KEPT_TOOLS.includes(chosen)) this.choose(chosen)
    this.filled.value = filled === true
    if (isWithin(tolerance, 0, 255)) this.tolerance.value = tolerance
    this.restoreBrushes(Object(kept))
    this.textStyle.value = { bold: textStyle?.bold === true, backing: textStyle?.backing === true }
    if (isStyle(ink)) this.ink.value = ink
    if (isStyle(highlight)) this.highlight.value = highlight
    this.sizes.value = Object.fromEntries(
      Object.entries(sizes ?? {}).filter(([, size]) => isWithin(size, 1, LARGEST_SIZE)),
    )
  }

  private restoreBrushes({ gap, stabilizer, softness }: Partial<Settings>): void {
    const share = (value: unknown): number => (isWithin(value, 0, 1) ? value : 0)
    if (isWithin(gap, 0, WIDEST_GAP)) this.gap.value = gap
    this.stabilizer.value = share(stabilizer)
    this.softness.value = {
      pen: share(softness?.pen),
      highlighter: share(softness?.highlighter),
      eraser: share(softness?.eraser),
    }
  }
}

function isStyle(style: ToolStyle | undefined): style is ToolStyle {
  return /^#[\da-f]{6}$/.test(style?.color ?? '') && isWithin(style?.opacity, 0.01, 1)
}

function isWithin(value: unknown, low: number, high: number): value is number {
  return typeof value === 'number' && value >= low && value <= high
}

function sizedToolOf(tool: Tool): SizedTool {
  return tool === 'highlighter' || tool === 'eraser' || tool === 'text' || tool === 'step' ? tool : 'pen'
}
