import { signal } from '@preact/signals'

export interface Question {
  readonly title: string
  readonly text: string
  /** A second paragraph. */
  readonly note?: string
  /** The label of the button that agrees. */
  readonly action: string
  /** What to type in. Without one it is a warning to agree to. */
  readonly field?: {
    readonly label: string
    readonly type?: 'password'
    readonly defaultValue?: string
    readonly maxLength?: number
    readonly required?: boolean
  }
}

export interface Prompt extends Question {
  answer(value: string | undefined): void
}

export class Prompts {
  readonly open = signal<Prompt | undefined>(undefined)

  /** Gives `undefined` if it is dismissed. */
  ask(question: Question): Promise<string | undefined> {
    this.open.value?.answer(undefined)
    return new Promise((resolve) => {
      const answer = (value: string | undefined): void => {
        this.open.value = undefined
        resolve(value)
      }
      this.open.value = { ...question, answer }
    })
  }

  async confirm(question: Question): Promise<boolean> {
    return (await this.ask(question)) !== undefined
  }
}
