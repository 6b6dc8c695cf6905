import type { VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { IconButton } from '../ui/button.tsx'
import { Slider } from '../ui/fields.tsx'
import { ClosePopover } from '../ui/popover.tsx'
import { SWATCHES, TOOLS } from './catalog.ts'
import type { Toolbox } from './toolbox.ts'

interface ToolboxProps {
  readonly toolbox: Toolbox
}

export function StylePanel({ toolbox }: ToolboxProps): VNode {
  const tool = toolbox.drawingTool.value
  const percent = Math.round(toolbox.styleOf(tool).opacity * 100)
  return (
    <div class="style-panel">
      {tool !== 'eraser' && <Colors toolbox={toolbox} />}
      {tool === 'fill' ? <Tolerance toolbox={toolbox} /> : <BrushSize toolbox={toolbox} />}
      {tool !== 'eraser' && (
        <Slider
          label="Opacity"
          min={5}
          max={100}
          value={percent}
          text={`${percent}%`}
          onInput={(value) => toolbox.setStyle({ opacity: value / 100 })}
        />
      )}
    </div>
  )
}

export function Swatch({ toolbox, name, color }: ToolboxProps & { name: string; color: string }): VNode {
  const isChosen = toolbox.styleOf(toolbox.drawingTool.value).color === color
  return (
    <IconButton class="swatch" label={name} aria-pressed={isChosen} onClick={() => toolbox.setStyle({ color })}>
      <span class="swatch-dot" style={{ '--tool-color': color }} />
    </IconButton>
  )
}

function Colors({ toolbox }: ToolboxProps): VNode {
  const close = useContext(ClosePopover)
  const { color } = toolbox.styleOf(toolbox.drawingTool.value)
  const takeEyedropper = (): void => {
    toolbox.choose('eyedropper')
    close()
  }
  return (
    <>
      <div class="swatches">
        {SWATCHES.map((swatch) => (
          <Swatch key={swatch.color} toolbox={toolbox} {...swatch} />
        ))}
      </div>
      <div class="row">
        <label class="color-picker">
          <input
            type="color"
            aria-label="Any colour"
            value={color}
            onInput={(event) => toolbox.setStyle({ color: event.currentTarget.value })}
          />
          <span>{color}</span>
        </label>
        <IconButton {...TOOLS.eyedropper} aria-pressed={toolbox.tool.value === 'eyedropper'} onClick={takeEyedropper} />
      </div>
    </>
  )
}

const FINE_SIZES = [1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 128, 160, 200]
const SIZES = [...FINE_SIZES, 300, 400, 500, 600, 800, 1000]

/** Steps grow with the size, so that small brushes get most of the slider. */
function BrushSize({ toolbox }: ToolboxProps): VNode {
  const size = toolbox.sizeOf(toolbox.drawingTool.value)
  const sizes = SIZES.filter((step) => step <= toolbox.largestSize)
  return (
    <Slider
      label="Size"
      min={0}
      max={sizes.length - 1}
      value={sizes.findLastIndex((step) => step <= size)}
      text={`${size} px`}
      onInput={(index) => toolbox.setSize(sizes[index])}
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
