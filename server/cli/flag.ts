import { type Command, InvalidArgumentError, Option } from 'commander'
import { CodoodleError, messageOf } from '../../shared/errors.ts'

const ON = /^(1|true|yes|on)$/i
const OFF = /^(0|false|no|off)$/i

/** An option with a CODOODLE_* variable. Commander's own variables take `false` to mean on. */
export class Flag extends Option {
  private readonly variable: string
  private repeats = false
  private rivals: readonly string[] = []

  constructor(flags: string, description: string) {
    super(flags, description)
    const name = this.name().replace(/^no-/, '')
    this.variable = `CODOODLE_${name.replaceAll('-', '_').toUpperCase()}`
    this.description = `${description} [${this.variable}${this.negate ? '=false' : ''}]`
  }

  /** Its variable holds a list, split at commas and spaces. */
  repeatable<T>(add: (text: string, earlier?: T) => T): this {
    this.repeats = true
    return this.argParser(add)
  }

  /** Of several flags that name a place, one that is typed outranks the variables of the others. */
  insteadOf(...rivals: string[]): this {
    this.rivals = rivals
    return this.conflicts(rivals)
  }

  applyVariable(command: Command, environment: NodeJS.ProcessEnv): void {
    const name = this.attributeName()
    if ([name, ...this.rivals].some((option) => command.getOptionValueSource(option) === 'cli')) return
    const value = this.required ? this.readValue(environment[this.variable]) : this.readState(environment)
    if (value !== undefined) command.setOptionValueWithSource(name, value, 'env')
  }

  private readState(environment: NodeJS.ProcessEnv): boolean | undefined {
    const state = readSwitch(this.variable, environment)
    if (state !== undefined || !this.negate) return state
    return readSwitch(this.variable.replace('_', '_NO_'), environment) ? false : undefined
  }

  private readValue(text: string | undefined): unknown {
    if (text === undefined) return undefined
    // What `VARIABLE=$UNSET` gives. Taken as "not given", it could start a server without its key.
    if (text.trim() === '' && !this.repeats) throw misused(`${this.variable} is empty. Give it a value, or unset it.`)
    const parts = this.repeats ? text.split(/[\s,]+/).filter(Boolean) : [text]
    try {
      return parts.reduce<unknown>((earlier, part) => this.parseArg?.(part, earlier) ?? part, undefined)
    } catch (error) {
      throw misused(`${this.variable} is "${text}". ${messageOf(error)}`)
    }
  }
}

export function applyVariables(command: Command, environment: NodeJS.ProcessEnv): void {
  for (const option of command.options) if (option instanceof Flag) option.applyVariable(command, environment)
}

export function misused(message: string): CodoodleError {
  return new CodoodleError('bad-configuration', message)
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Give a whole number ${range}.`)
  }
}

export function positiveNumber(text: string): number {
  if (Number.isFinite(Number(text)) && Number(text) > 0) return Number(text)
  throw new InvalidArgumentError('Give a number above 0.')
}

function readSwitch(variable: string, environment: NodeJS.ProcessEnv): boolean | undefined {
  const text = environment[variable]?.trim()
  if (!text) return undefined
  if (ON.test(text) || OFF.test(text)) return ON.test(text)
  throw misused(`${variable} is "${text}". Give true or false, or 1 or 0.`)
}
