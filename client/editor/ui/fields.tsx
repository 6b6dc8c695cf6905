import type { TargetedEvent, VNode } from 'preact'
import { isForInputMethod } from './keys.ts'

interface TextInputProps {
  readonly class?: string
  readonly 'aria-label'?: string
  readonly type?: 'password'
  readonly autocomplete?: 'off' | 'nickname'
  readonly defaultValue?: string
  readonly maxLength?: number
  readonly required?: boolean
  readonly readOnly?: boolean
  onChange?(event: TargetedEvent<HTMLInputElement>): void
}

export function TextInput({ type, ...rest }: TextInputProps): VNode {
  const props = { autocomplete: 'off', onKeyDown: keepInputMethodsEnter, ...rest }
  return type ? <input type={type} {...props} /> : <input {...props} />
}

export function Field({ label, ...input }: TextInputProps & { readonly label: string }): VNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is in TextInput
    <label class="field">
      {label}
      <TextInput {...input} />
    </label>
  )
}

interface NumberFieldProps {
  readonly label: string
  readonly max: number
  readonly value: string
  onInput(value: string): void
}

/** For a whole number from 1 to `max`. Its form does not submit with anything else. */
export function NumberField({ label, max, value, onInput }: NumberFieldProps): VNode {
  return (
    <label class="field">
      {label}
      <input
        type="number"
        inputMode="numeric"
        required
        min={1}
        max={max}
        value={value}
        onKeyDown={keepInputMethodsEnter}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  )
}

/** The Enter that accepts a composed word must not submit the form or commit the field as well. */
function keepInputMethodsEnter(event: KeyboardEvent): void {
  if (event.key === 'Enter' && isForInputMethod(event)) event.preventDefault()
}

interface SliderProps {
  readonly label: string
  readonly min: number
  readonly max: number
  readonly value: number
  /** The value as people read it, such as "3 px". */
  readonly text: string
  onInput(value: number): void
  /** The drag or the key press has ended. */
  onChange?(): void
}

export function Slider({ label, min, max, value, text, onInput, onChange }: SliderProps): VNode {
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
        onChange={onChange}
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
