import type { VNode } from 'preact'

interface SliderProps {
  readonly label: string
  readonly min: number
  readonly max: number
  readonly value: number
  /** The value as people read it, such as "3 px". */
  readonly text: string
  onInput(value: number): void
}

export function Slider({ label, min, max, value, text, onInput }: SliderProps): VNode {
  return (
    <label class="slider">
      <span class="slider-label">{label}</span>
      <span class="slider-value" aria-hidden="true">
        {text}
      </span>
      <input
        type="range"
        min={min}
        max={max}
        value={value}
        aria-valuetext={text}
        style={{ '--filled': `${(100 * (value - min)) / Math.max(max - min, 1)}%` }}
        onInput={(event) => onInput(event.currentTarget.valueAsNumber)}
      />
    </label>
  )
}

interface SwitchProps {
  readonly label: string
  readonly hint?: string
  readonly on: boolean
  onChange(on: boolean): void
}

export function Switch({ label, hint, on, onChange }: SwitchProps): VNode {
  return (
    <button type="button" class="switch" role="switch" aria-checked={on} onClick={() => onChange(!on)}>
      <span class="stacked">
        {label}
        {hint && <small>{hint}</small>}
      </span>
      <span class="switch-track" />
    </button>
  )
}
