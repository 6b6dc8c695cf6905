import type { VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { IconButton } from '../ui/button.tsx'
import { Switch } from '../ui/fields.tsx'
import { ClosePopover, Popover } from '../ui/popover.tsx'
import { SWATCHES, TOOLS } from './catalog.ts'
import { StylePanel, Swatch } from './style-panel.tsx'
import { isShape, type Tool, type Toolbox } from './toolbox.ts'

interface ToolboxProps {
  readonly toolbox: Toolbox
}

export function Toolbar({ toolbox }: ToolboxProps): VNode {
  return (
    <section class="toolbar island" aria-label="Tools">
      <ToolButton toolbox={toolbox} tool="hand" class="wide-only" />
      <ToolButton toolbox={toolbox} tool="pen" />
      <ToolButton toolbox={toolbox} tool="highlighter" />
      <ToolButton toolbox={toolbox} tool="eraser" />
      <ShapePicker toolbox={toolbox} />
      <ToolButton toolbox={toolbox} tool="fill" />
      <ToolButton toolbox={toolbox} tool="text" />
      <hr />
      <div class="handy-swatches">
        {SWATCHES.filter(({ handy }) => handy).map((swatch) => (
          <Swatch key={swatch.color} toolbox={toolbox} {...swatch} />
        ))}
        <hr />
      </div>
      <StyleButton toolbox={toolbox} />
    </section>
  )
}

function ToolButton({
  toolbox,
  tool,
  ...rest
}: ToolboxProps & { readonly tool: Tool; readonly class?: string }): VNode {
  const closePopover = useContext(ClosePopover)
  const choose = (): void => {
    toolbox.choose(tool)
    closePopover()
  }
  return <IconButton {...TOOLS[tool]} {...rest} aria-pressed={toolbox.tool.value === tool} onClick={choose} />
}

function ShapePicker({ toolbox }: ToolboxProps): VNode {
  const shape = toolbox.lastShape.value
  return (
    <Popover
      label="Shapes"
      kind="dialog"
      place="above"
      opener={(opener) => (
        <IconButton
          {...opener}
          class={isShape(toolbox.tool.value) ? 'has-more selected' : 'has-more'}
          icon={TOOLS[shape].icon}
          label="Shapes"
          keys={TOOLS[shape].keys}
          onClick={() => {
            toolbox.choose(shape)
            opener.onClick()
          }}
        />
      )}
    >
      <div class="row">
        {(['line', 'arrow', 'rectangle', 'ellipse'] as const).map((tool) => (
          <ToolButton key={tool} toolbox={toolbox} tool={tool} />
        ))}
      </div>
      <Switch
        label="Filled"
        on={toolbox.filled.value}
        onChange={(on) => {
          toolbox.filled.value = on
        }}
      />
    </Popover>
  )
}

function StyleButton({ toolbox }: ToolboxProps): VNode {
  const tool = toolbox.drawingTool.value
  const { color, opacity } = toolbox.styleOf(tool)
  const style = {
    '--tool-color': tool === 'eraser' ? 'transparent' : color,
    '--opacity': tool === 'eraser' ? 1 : Math.max(opacity, 0.4),
    '--diameter': `${Math.min(4 + 2.4 * Math.sqrt(toolbox.sizeOf(tool)), 20)}px`,
  }
  return (
    <Popover
      label="Colour and size"
      kind="dialog"
      place="above"
      opener={(opener) => (
        <IconButton {...opener} class="has-more" label="Colour and size">
          <span class="brush-preview" style={style} />
        </IconButton>
      )}
    >
      <StylePanel toolbox={toolbox} />
    </Popover>
  )
}
