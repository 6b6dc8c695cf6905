/** For callers without types, whose mistakes would otherwise surface as a TypeError from deep inside. */
import { CodoodleError } from '../../shared/errors.ts'

/** `example` shows the call as it should be. */
export function requireOptions<Options>(options: Options, example: string, code = 'invalid-entry'): Options {
  if (typeof options === 'object' && options !== null && !Array.isArray(options)) return options
  const given = Array.isArray(options) ? 'an array' : String(options)
  throw new CodoodleError(code, `Expected an object, as in ${example}, not ${given}.`)
}
