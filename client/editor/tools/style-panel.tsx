import type { ComponentChildren, VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { IconButton } from '../ui/button.tsx'
import { Slider } from '../ui/fields.tsx'
import { ClosePopover } from '../ui/popover.tsx'
import { BrushSliders, GapSlider } from './brush-sliders.tsx'
import { TOOLS, useSwatches } from './catalog.ts'
import { TextSwitches } from './text-switches.tsx'
import { isBrush, type Toolbox } from './toolbox.ts'

interface ToolboxProps {
  readonly toolbox: Toolbox
}

export function StylePanel({ toolbox }: ToolboxProps): VNode {
  const close = useContext(ClosePopover)
  const tool = toolbox.drawingTool.value
  const { color, opacity } = toolbox.styleOf(tool)
  const setColor = (picked: string): void => toolbox.setStyle({ color: picked })
  const takeEyedropper = (): void => {
    toolbox.choose('eyedropper')
    close()
  }
  return (
    <div class="style-panel">
      {tool !== 'eraser' && (
        <Colors color={color} onPick={setColor} onInput={setColor}>
          {toolbox.offers('eyedropper') && (
            <IconButton
              {...TOOLS.eyedropper}
              aria-pressed={toolbox.tool.value === 'eyedropper'}
              onClick={takeEyedropper}
            />
          )}
        </Colors>
      )}
      {tool === 'fill' ? (
        <Tolerance toolbox={toolbox} />
      ) : (
        <SizeSlider
          size={toolbox.sizeOf(tool)}
          largest={toolbox.largestSize}
          onInput={(size) => toolbox.setSize(size)}
        />
      )}
      {tool !== 'eraser' && <Opacity opacity={opacity} onInput={(value) => toolbox.setStyle({ opacity: value })} />}
      {isBrush(tool) && <BrushSliders toolbox={toolbox} brush={tool} />}
      {tool === 'fill' && <GapSlider toolbox={toolbox} />}
      {tool === 'text' && (
        <TextSwitches
          {...toolbox.textStyle.value}
          onChange={(name, on) => {
            toolbox.textStyle.value = { ...toolbox.textStyle.value, [name]: on }
          }}
        />
      )}
    </div>
  )
}

interface SwatchProps {
  readonly name: string
  readonly color: string
  readonly chosen: string | undefined
  readonly onPick: ((color: string) => void) | undefined
}

export function Swatch({ name, color, chosen, onPick }: SwatchProps): VNode {
  return (
    <IconButton
      class="swatch"
      label={name}
      aria-pressed={chosen === color}
      disabled={!onPick}
      onClick={() => onPick?.(color)}
    >
      <span class="swatch-dot" style={{ '--tool-color': color }} />
    </IconButton>
  )
}

interface ColorsProps {
  readonly color: string
  /** Beside the field for any colour. */
  readonly children?: ComponentChildren
  onPick(color: string): void
  /** Called again and again while the browser's own picker is open. */
  onInput(color: string): void
}

export function Colors({ color, children, onPick, onInput }: ColorsProps): VNode {
  const swatches = useSwatches()
  return (
    <>
      <div class="swatches">
        {swatches.map((swatch) => (
          <Swatch key={swatch.color} chosen={color} onPick={onPick} {...swatch} />
        ))}
      </div>
      <div class="row">
        <label class="color-picker">
          <input
            type="color"
            aria-label="Any colour"
            value={color}
            onInput={(event) => onInput(event.currentTarget.value)}
          />
          <span>{color}</span>
        </label>
        {children}
      </div>
    </>
  )
}

export function Opacity({ opacity, onInput }: { readonly opacity: number; onInput(opacity: number): void }): VNode {
  const percent = Math.round(opacity * 100)
  return (
    <Slider
      label="Opacity"
      min={5}
      max={100}
      value={percent}
      text={`${percent}%`}
      onInput={(value) => onInput(value / 100)}
    />
  )
}

const FINE_SIZES = [1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 128, 160, 200]
const SIZES = [...FINE_SIZES, 300, 400, 500, 600, 800, 1000]

interface SizeProps {
  readonly size: number
  readonly largest: number
  onInput(size: number): void
}

/** Steps grow with the size, so that small brushes get most of the slider. */
export function SizeSlider({ size, largest, onInput }: SizeProps): VNode {
  const sizes = SIZES.filter((step) => step <= largest)
  return (
    <Slider
      label="Size"
      min={0}
      max={sizes.length - 1}
      value={sizes.findLastIndex((step) => step <= size)}
      text={`${size} px`}
      onInput={(index) => onInput(sizes[index])}
    />
  )
}

function Tolerance({ toolbox: { tolerance } }: ToolboxProps): VNode {
  return (
    <Slider
      label="Tolerance"
      min={0}
      max={255}
      value={tolerance.value}
      text={String(tolerance.value)}
      onInput={(value) => {
        tolerance.value = value
      }}
    />
  )
}
