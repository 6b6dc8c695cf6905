import { describe } from '../../shared/document/kinds/fields.ts'
import { CodoodleError } from '../../shared/errors.ts'

/** For an option of the embedded server's calls, which no route's schema has seen. It may be left out. */
export function checkWholeNumber(name: string, value: number | undefined, most: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= 1 && value <= most)) return
  throw new CodoodleError('bad-request', `${name} must be a whole number from 1 to ${most}, not ${describe(value)}.`)
}
