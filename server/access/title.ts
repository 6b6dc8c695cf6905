import { CodoodleError } from '../../shared/errors.ts'
import { MAX_TITLE_LENGTH } from '../../shared/protocol/resources.ts'
import { tidyName } from './tokens.ts'

/** A room's title as it is stored. A blank one is none. */
export function parseTitle(title: unknown): string | undefined {
  if (title === undefined || title === null) return undefined
  if (typeof title === 'string' && title.length <= MAX_TITLE_LENGTH) return tidyName(title, MAX_TITLE_LENGTH)
  const given = typeof title === 'string' ? `${title.length} characters` : `a value of type ${typeof title}`
  throw new CodoodleError('bad-request', `A title is text of at most ${MAX_TITLE_LENGTH} characters, not ${given}.`)
}
