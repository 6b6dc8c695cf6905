import type { VNode } from 'preact'
import { Slider } from '../ui/fields.tsx'
import { type Brush, type Toolbox, WIDEST_GAP } from './toolbox.ts'

export function BrushSliders({ toolbox, brush }: { readonly toolbox: Toolbox; readonly brush: Brush }): VNode {
  const { softness, stabilizer } = toolbox
  return (
    <>
      <Share
        label="Softness"
        share={softness.value[brush]}
        onInput={(share) => {
          softness.value = { ...softness.value, [brush]: share }
        }}
      />
      <Share
        label="Stabiliser"
        share={stabilizer.value}
        onInput={(share) => {
          stabilizer.value = share
        }}
      />
    </>
  )
}

export function GapSlider({ toolbox: { gap } }: { readonly toolbox: Toolbox }): VNode {
  return (
    <Slider
      label="Close gaps"
      min={0}
      max={WIDEST_GAP}
      value={gap.value}
      text={gap.value > 0 ? `${gap.value} px` : 'Off'}
      onInput={(value) => {
        gap.value = value
      }}
    />
  )
}

interface ShareProps {
  readonly label: string
  readonly share: number
  onInput(share: number): void
}

function Share({ label, share, onInput }: ShareProps): VNode {
  const percent = Math.round(share * 100)
  const text = percent > 0 ? `${percent}%` : 'Off'
  return (
    <Slider label={label} min={0} max={100} value={percent} text={text} onInput={(value) => onInput(value / 100)} />
  )
}
