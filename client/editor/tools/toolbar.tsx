import { Ellipsis } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { IconButton } from '../ui/button.tsx'
import { Switch } from '../ui/fields.tsx'
import { MenuItem } from '../ui/menu-item.tsx'
import { ClosePopover, Popover } from '../ui/popover.tsx'
import { TOOLS } from './catalog.ts'
import { StyleControls } from './style-controls.tsx'
import { StylePanel } from './style-panel.tsx'
import { isShape, SHAPES, type Tool, type Toolbox } from './toolbox.ts'

const RARER_TOOLS: readonly Tool[] = ['step']

interface ToolboxProps {
  readonly toolbox: Toolbox
}

/** `children` take the place of the tool's colour and size. */
export function Toolbar({ toolbox, children }: ToolboxProps & { readonly children?: ComponentChildren }): VNode {
  return (
    <section class="toolbar island" aria-label="Tools">
      <ToolButton toolbox={toolbox} tool="hand" class="wide-only" />
      <ToolButton toolbox={toolbox} tool="select" />
      <ToolButton toolbox={toolbox} tool="pen" />
      <ToolButton toolbox={toolbox} tool="highlighter" class="roomy-only" />
      <ToolButton toolbox={toolbox} tool="eraser" />
      <ShapePicker toolbox={toolbox} />
      <ToolButton toolbox={toolbox} tool="fill" class="roomy-only" />
      <ToolButton toolbox={toolbox} tool="text" />
      <MoreTools toolbox={toolbox} tools={RARER_TOOLS} class="roomy-only" />
      <MoreTools toolbox={toolbox} tools={['highlighter', 'fill', ...RARER_TOOLS]} class="compact-only" />
      <hr />
      {children || <ToolStyleControls toolbox={toolbox} />}
    </section>
  )
}

function ToolButton({
  toolbox,
  tool,
  ...rest
}: ToolboxProps & { readonly tool: Tool; readonly class?: string }): VNode | null {
  const closePopover = useContext(ClosePopover)
  if (!toolbox.offers(tool)) return null
  const choose = (): void => {
    toolbox.choose(tool)
    closePopover()
  }
  return <IconButton {...TOOLS[tool]} {...rest} aria-pressed={toolbox.tool.value === tool} onClick={choose} />
}

interface MoreToolsProps extends ToolboxProps {
  readonly tools: readonly Tool[]
  readonly class: string
}

/** Its button shows the one of them that is in use. */
function MoreTools({ toolbox, tools: all, class: when }: MoreToolsProps): VNode | null {
  const tools = all.filter(toolbox.offers)
  if (tools.length === 0) return null
  const chosen = tools.find((tool) => tool === toolbox.tool.value)
  return (
    <div class={when}>
      <Popover
        label="More tools"
        kind="menu"
        place="above"
        opener={(opener) => (
          <IconButton
            {...opener}
            class={chosen ? 'has-more selected' : ''}
            icon={chosen ? TOOLS[chosen].icon : Ellipsis}
            label="More tools"
          />
        )}
      >
        {tools.map((tool) => (
          <MenuItem key={tool} {...TOOLS[tool]} run={() => toolbox.choose(tool)} />
        ))}
      </Popover>
    </div>
  )
}

function ShapePicker({ toolbox }: ToolboxProps): VNode | null {
  const shape = toolbox.lastShape.value
  const offered = SHAPES.filter(toolbox.offers)
  // A line or an arrow by itself leaves nothing to choose.
  if (offered.every((each) => each === shape && (each === 'line' || each === 'arrow')))
    return <ToolButton toolbox={toolbox} tool={shape} />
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
        {SHAPES.map((tool) => (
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
