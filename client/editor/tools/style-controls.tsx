import type { ComponentChildren, VNode } from 'preact'
import { IconButton } from '../ui/button.tsx'
import { Popover } from '../ui/popover.tsx'
import { useSwatches } from './catalog.ts'
import { Swatch } from './style-panel.tsx'

interface StyleControlsProps {
  readonly color: string | undefined
  readonly opacity: number | undefined
  readonly size: number | undefined
  /** Without it, the swatches are disabled. */
  readonly onPick: ((color: string) => void) | undefined
  /** The panel that the last button opens. */
  readonly children: ComponentChildren
}

/** The end of the toolbar: a few colours, and a button for the rest. */
export function StyleControls({ color, opacity = 1, size = 40, onPick, children }: StyleControlsProps): VNode {
  const swatches = useSwatches()
  const style = {
    '--tool-color': color ?? 'transparent',
    '--opacity': Math.max(opacity, 0.4),
    '--diameter': `${Math.min(4 + 2.4 * Math.sqrt(size), 20)}px`,
  }
  return (
    <>
      <div class="handy-swatches">
        {swatches
          .filter(({ handy }) => handy)
          .map((swatch) => (
            <Swatch key={swatch.color} chosen={color} onPick={onPick} {...swatch} />
          ))}
        <hr />
      </div>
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
        {children}
      </Popover>
    </>
  )
}
