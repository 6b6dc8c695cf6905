import type { ComponentChildren, VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { IconButton } from '../ui/button.tsx'
import { Switch } from '../ui/fields.tsx'
import { ClosePopover, Popover } from '../ui/popover.tsx'
import { TOOLS } from './catalog.ts'
import { StyleControls } from './style-controls.tsx'
import { StylePanel } from './style-panel.tsx'
import { isShape, type Tool, type Toolbox } from './toolbox.ts'

interface ToolboxProps {
  readonly toolbox: Toolbox
}

/** `children` take the place of the tool's colour and size. */
export function Toolbar({ toolbox, children }: ToolboxProps & { readonly children?: ComponentChildren }): VNode {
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
      {children || <ToolStyleControls toolbox={toolbox} />}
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

function ToolStyleControls({ toolbox }: ToolboxProps): VNode {
  const tool = toolbox.drawingTool.value
  const { color, opacity } = tool === 'eraser' ? { color: undefined, opacity: 1 } : toolbox.styleOf(tool)
  return (
    <StyleControls
      color={color}
      opacity={opacity}
      size={toolbox.sizeOf(tool)}
      onPick={(picked) => toolbox.setStyle({ color: picked })}
    >
      <StylePanel toolbox={toolbox} />
    </StyleControls>
  )
}
