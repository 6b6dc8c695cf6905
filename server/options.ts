import { type DestinationStream, type LevelWithSilent, type Logger, pino } from 'pino'
import { CodoodleError } from '../shared/errors.ts'
import { optionNames } from '../shared/unknown-options.ts'
import { isLoopback } from './access/addresses.ts'
import { parseWebhook, type WebhookTarget } from './events/webhooks/receiver.ts'
import { type Limits, resolveLimits, SHORTEST_SECRET } from './limits.ts'
import type { S3Options } from './storage/s3/settings.ts'

export const DEFAULT_PORT = 4700
export const DEFAULT_HOST = '127.0.0.1'
export const DEFAULT_DATA = 'codoodle-data'
const LONGEST_TIMER_SECONDS = 2_000_000

export interface ServerOptions extends S3Options {
  /** 4700 by default; 0 takes a free one. */
  readonly port?: number
  /** 127.0.0.1 by default. */
  readonly host?: string
  /** The embedded store's folder, `codoodle-data` by default. Unused with `postgres`. */
  readonly data?: string
  /** Signs tokens. By default it is generated once and kept in the data folder; `postgres` needs it given. */
  readonly secret?: string
  readonly postgres?: string
  readonly redis?: string
  /** False leaves saves and timelapses to other nodes or to `codoodle worker`. */
  readonly jobs?: boolean
  /** False serves no editor page. */
  readonly editor?: boolean
  /** Where users reach the server through a proxy, sub-path and all. */
  readonly publicUrl?: string
  /** How many proxies in front of the server add to X-Forwarded-For. */
  readonly proxies?: number
  /** Origins of other sites whose pages may call the server, or `*`. */
  readonly allowOrigins?: readonly string[]
  /** What callers must show to create a room. */
  readonly createKey?: string
  /** As the bearer token it counts as an owner of every room, and opens the admin's routes. */
  readonly adminKey?: string
  /** Lets anyone create rooms on a server that is reachable beyond loopback. */
  readonly open?: boolean
  /** What callers must show to read `/metrics`. */
  readonly metricsToken?: string
  /** The URL that is told of events. Every node of a cluster needs the same. */
  readonly webhook?: string
  /** Signs its calls: `whsec_` and a key in base64. */
  readonly webhookSecret?: string
  /** How long the tokens that the server issues last. By default they do not expire. */
  readonly tokenSeconds?: number
  /** Deletes rooms that nobody has opened for this long. By default rooms stay. */
  readonly expireDays?: number
  /** How long a room that nobody uses stays in memory; 30 by default. */
  readonly idleSeconds?: number
  readonly limits?: Partial<Limits>
  /** `warn` by default. */
  readonly logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent'
  /** Takes the log's JSON lines; standard error by default. */
  readonly logStream?: { write(line: string): void }
}

export interface CodoodleOptions extends Omit<ServerOptions, 'port' | 'host'> {
  /** Where users reach Codoodle, sub-path and all. With a path alone, such as `/draw`, its links are relative. */
  readonly publicUrl?: string
}

/** @internal */
export const SERVER_OPTIONS = optionNames<ServerOptions>({
  port: true,
  host: true,
  data: true,
  secret: true,
  postgres: true,
  redis: true,
  s3: true,
  s3Endpoint: true,
  s3Region: true,
  s3Credentials: true,
  jobs: true,
  editor: true,
  publicUrl: true,
  proxies: true,
  allowOrigins: true,
  createKey: true,
  adminKey: true,
  open: true,
  metricsToken: true,
  webhook: true,
  webhookSecret: true,
  tokenSeconds: true,
  expireDays: true,
  idleSeconds: true,
  limits: true,
  logLevel: true,
  logStream: true,
})

/** @internal */
export const CODOODLE_OPTIONS = SERVER_OPTIONS.filter((name) => name !== 'port' && name !== 'host')

/** @internal */
export interface Settings extends Omit<ServerOptions, 'publicUrl'> {
  readonly port: number
  readonly host: string
  readonly data: string
  readonly proxies: number
  readonly idleSeconds: number
  readonly limits: Limits
  readonly allowOrigins: readonly string[]
  readonly publicUrl?: URL
  /** The public URL's path, with no slash at its end. */
  readonly subPath: string
  /** Whether other machines can reach the server, directly or through a proxy. */
  readonly exposed: boolean
  readonly webhookTarget?: WebhookTarget
  readonly log: Logger
}

/** @internal */
export function resolveOptions(options: ServerOptions): Settings {
  checkOptions(options)
  const host = options.host ?? DEFAULT_HOST
  const proxies = options.proxies ?? 0
  const publicUrl = options.publicUrl === undefined ? undefined : parseWebUrl('--public-url', options.publicUrl)
  const level: LevelWithSilent = options.logLevel ?? 'warn'
  const exposed = !isLoopback(host) || proxies > 0 || (publicUrl !== undefined && !isLoopback(publicUrl.hostname))
  if (exposed && options.secret !== undefined && options.secret.length < SHORTEST_SECRET) {
    throw misconfigured(
      `--secret needs ${SHORTEST_SECRET} characters or more beyond loopback: any token lets its holder test guesses.`,
    )
  }
  if (exposed && options.adminKey !== undefined && options.adminKey.length < SHORTEST_SECRET) {
    throw misconfigured(`--admin-key needs ${SHORTEST_SECRET} characters or more beyond loopback.`)
  }
  const stream: DestinationStream = options.logStream ?? process.stderr
  return {
    ...options,
    port: options.port ?? DEFAULT_PORT,
    host,
    data: options.data ?? DEFAULT_DATA,
    proxies,
    idleSeconds: Math.min(options.idleSeconds ?? 30, LONGEST_TIMER_SECONDS),
    limits: resolveLimits(options.limits),
    allowOrigins: (options.allowOrigins ?? []).map((origin) =>
      origin === '*' ? origin : parseWebUrl('--allow-origin', origin).origin,
    ),
    publicUrl,
    subPath: publicUrl?.pathname.replace(/\/+$/, '') ?? '',
    exposed,
    webhookTarget: parseWebhook(options.webhook, options.webhookSecret),
    log: pino({ level }, stream),
  }
}

/** @internal Where the host listens is unknown, so it counts as exposed unless its public URL is on loopback. */
export function resolveMountedOptions({ publicUrl = '/', ...options }: CodoodleOptions): Settings {
  const path = /^\/(?!\/)/.test(publicUrl) ? new URL(publicUrl, 'http://localhost').pathname : undefined
  if (path) return { ...resolveOptions({ ...options, host: '::' }), subPath: path.replace(/\/+$/, '') }
  const host = isLoopback(parseWebUrl('publicUrl', publicUrl).hostname) ? DEFAULT_HOST : '::'
  return resolveOptions({ ...options, publicUrl, host })
}

function checkOptions(options: ServerOptions): void {
  const { port, proxies, postgres, redis, secret } = options
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65_535)) {
    throw misconfigured(`--port must be a whole number from 0 to 65535, not ${port}.`)
  }
  if (proxies !== undefined && !(Number.isInteger(proxies) && proxies >= 0)) {
    throw misconfigured(`--proxies must be a whole number, not ${proxies}.`)
  }
  for (const name of ['tokenSeconds', 'expireDays', 'idleSeconds'] as const) {
    const value = options[name]
    if (value !== undefined && !(value > 0 && Number.isFinite(value))) {
      throw misconfigured(`${name} must be a number above 0, not ${value}.`)
    }
  }
  // An unset shell variable gives an empty string, which must not turn into "no key needed" or "every address".
  for (const name of [
    'host',
    'data',
    'secret',
    'createKey',
    'adminKey',
    'metricsToken',
    'postgres',
    'redis',
  ] as const) {
    if (options[name] === '') throw misconfigured(`${name} is empty. Give it a value, or leave it out.`)
  }
  if (redis && !postgres) throw misconfigured('--redis needs --postgres: nodes share their rooms through PostgreSQL.')
  if (postgres && !secret) {
    throw misconfigured('--postgres needs --secret (or CODOODLE_SECRET), the same on every node, to sign tokens.')
  }
  if (options.jobs === false && !postgres) {
    throw misconfigured('--no-jobs needs --postgres: with the embedded store no other process can run the saves.')
  }
  const { adminKey } = options
  if (adminKey !== undefined && !/^[!-~]([ -~]*[!-~])?$/.test(adminKey)) {
    throw misconfigured(
      '--admin-key must be printable ASCII with no space at either end, since it is sent as a header.',
    )
  }
  if (adminKey !== undefined && [options.createKey, options.metricsToken].includes(adminKey)) {
    throw misconfigured('--admin-key must differ from --create-key and --metrics-token, which more people get.')
  }
  if (options.open && options.createKey) throw misconfigured('Give --open or --create-key, not both.')
}

function parseWebUrl(flag: string, text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw misconfigured(`${flag} must be a URL that starts with http:// or https://, not "${text}".`)
}

function misconfigured(message: string): CodoodleError {
  return new CodoodleError('bad-configuration', message)
}
