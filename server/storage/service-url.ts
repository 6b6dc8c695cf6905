// Errors about a database's URL. They end up in logs, so none repeats the URL or keeps an error that might.
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { codeOf } from './failures.ts'

const SERVICES = {
  PostgreSQL: {
    schemes: ['postgres:', 'postgresql:'],
    example: 'postgres://user:password@host:5432/database',
    howToTrust:
      "Unlike psql, Codoodle always verifies the certificate. Add sslrootcert=FILE to the URL, with the certificate of the server's authority, or use sslmode=no-verify to encrypt without verifying.",
  },
  Redis: {
    schemes: ['redis:', 'rediss:'],
    example: 'redis://:password@host:6379',
    howToTrust: "Set NODE_EXTRA_CA_CERTS to a file with the certificate of the server's authority.",
  },
}

const INSUFFICIENT_PRIVILEGE = '42501'
/** OpenSSL's codes for a certificate that no trusted authority has signed. */
const UNTRUSTED = /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF)|^CERT_UNTRUSTED/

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
  const advice = adviceFor(service, codeOf(error) ?? '', messageOf(error))
  return new CodoodleError('service-unreachable', `Cannot use ${service} at ${address}: ${reasonOf(error)}. ${advice}`)
}

function adviceFor(service: Service, code: string, message: string): string {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'In the URL, call the server by a name that is in its certificate.'
  if (code === 'CERT_HAS_EXPIRED') return "Renew the server's certificate."
  if (UNTRUSTED.test(code)) return SERVICES[service].howToTrust
  if (service === 'Redis')
    return 'Check that it is running, and that the URL is right: rediss:// for TLS, redis:// for none.'
  if (code === INSUFFICIENT_PRIVILEGE) return 'Grant the user CREATE on the database.'
  if (/no encryption|SSL off/.test(message)) return 'Add sslmode=verify-full to the URL, if the server takes only TLS.'
  if (message.includes('does not support SSL')) return 'Turn TLS on in the server, or put sslmode=disable in the URL.'
  if (message.includes(', open ')) return 'Check the files that sslrootcert, sslcert and sslkey name in the URL.'
  return 'Check that it is running and that the URL is right.'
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
