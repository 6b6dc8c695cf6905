// Errors about a database's URL. They end up in logs, so none repeats the URL or keeps an error that might.
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { codeOf } from './failures.ts'

const SERVICES = {
  PostgreSQL: { schemes: ['postgres:', 'postgresql:'], example: 'postgres://user:password@host:5432/database' },
  Redis: { schemes: ['redis:', 'rediss:'], example: 'redis://:password@host:6379' },
}

const INSUFFICIENT_PRIVILEGE = '42501'

type Service = keyof typeof SERVICES

/** Returns where the URL points, in words that are safe to print. */
export function checkServiceUrl(service: Service, url: string): string {
  const { schemes, example } = SERVICES[service]
  // `postgres://user@/database?host=/socket` is common, though a URL may not have a user without a host.
  const parsed = URL.parse(url) ?? (service === 'PostgreSQL' ? URL.parse(url.replace('@/', '@localhost/')) : null)
  if (parsed && schemes.includes(parsed.protocol) && url.startsWith(`${parsed.protocol}//`) && !isSplit(parsed)) {
    return parsed.searchParams.get('host') ?? (parsed.host || 'localhost')
  }
  throw new CodoodleError(
    'invalid-url',
    `The ${service} URL is malformed. Write it as ${example}, with any / ? # @ or % in the password percent-encoded.`,
  )
}

export function unreachable(service: Service, address: string, error: unknown): CodoodleError {
  if (error instanceof CodoodleError) return error
  const advice =
    codeOf(error) === INSUFFICIENT_PRIVILEGE
      ? 'Grant the user CREATE on the database.'
      : 'Check that it is running and that the URL is right.'
  return new CodoodleError('service-unreachable', `Cannot use ${service} at ${address}: ${reasonOf(error)}. ${advice}`)
}

export function reasonOf(error: unknown): string {
  // A host with several addresses fails with no message, and Redis quotes the arguments of a command it does not know.
  const reason = messageOf(error) || (codeOf(error) ?? 'no reason given')
  return reason.replace(/(\n|, with args).*/s, '').replace(/\.$/, '')
}

/** A bare / ? or # in a password ends the host early, and part of the password would be printed as the address. */
function isSplit({ pathname, search, hash }: URL): boolean {
  return `${pathname}${hash}${pathname === '' ? search : ''}`.includes('@')
}
