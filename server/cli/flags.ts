/** The flags that the commands are made of. Each is named as its field in `ServerOptions` or `ExportOptions`. */
import { InvalidArgumentError } from 'commander'
import { Flag, positiveNumber, wholeNumber } from './flag.ts'

export const port = (): Flag =>
  new Flag('-p, --port <number>', 'the port, 4700 by default; 0 takes a free one').argParser(wholeNumber(0, 65_535))
export const data = (): Flag => new Flag('--data <folder>', 'the data folder, codoodle-data by default')
export const postgres = (): Flag => new Flag('--postgres <url>', 'the PostgreSQL database that holds the rooms')
export const redis = (): Flag => new Flag('--redis <url>', 'the Redis that connects the nodes of a cluster')
export const createKey = (): Flag => new Flag('--create-key <key>', 'what a caller must show to create a room')
export const token = (): Flag => new Flag('--token <token>', 'a token for the room, with --server')
export const secret = (): Flag =>
  new Flag('--secret <secret>', 'signs tokens; by default one is generated and kept in the data folder')

const publicUrl = (): Flag => new Flag('--public-url <url>', 'where users reach the server, sub-path and all')
const tokenSeconds = (): Flag =>
  new Flag('--token-seconds <seconds>', 'how long tokens last; for ever by default').argParser(positiveNumber)

export const logLevel = (): Flag =>
  new Flag('--log-level <level>', 'warn by default').choices(['debug', 'info', 'warn', 'error', 'silent'])

export const limit = (): Flag =>
  new Flag('--limit <name=value>', 'change a limit, such as roomEntries=100000; repeatable').repeatable(addLimit)

export const forBucket = (): Flag[] => [
  new Flag('--s3 <url>', 'keep files in s3://bucket/prefix, with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY'),
  new Flag('--s3-endpoint <url>', "the S3 service, if it is not Amazon's"),
  new Flag('--s3-region <region>', 'AWS_REGION by default, or else us-east-1'),
]

export const forServing = (): Flag[] => [
  port(),
  new Flag('--host <address>', 'the address to listen on, 127.0.0.1 by default'),
  data(),
  secret(),
  postgres(),
  redis(),
  ...forBucket(),
  new Flag('--no-editor', 'serve no editor page'),
  new Flag('--no-jobs', 'leave saves and timelapses to other nodes or to a worker'),
  publicUrl(),
  new Flag('--proxies <count>', 'how many proxies of yours add to X-Forwarded-For').argParser(wholeNumber(0)),
  new Flag('--allow-origin <origin>', "let another site's pages call the server, or * for all; repeatable").repeatable(
    (origin, earlier: string[] = []) => [...earlier, origin],
  ),
  createKey(),
  new Flag('--admin-key <key>', 'as the bearer token, it owns every room, and may list rooms and erase authors'),
  new Flag('--open', 'let anyone create rooms, also from other machines'),
  new Flag('--metrics-token <token>', 'what a caller must show to read /metrics'),
  new Flag('--webhook <url>', 'a URL of yours that is told of drawing, saves, joins, leaves and deletions'),
  new Flag('--webhook-secret <secret>', 'signs those calls: whsec_ and a key in base64'),
  tokenSeconds(),
  new Flag('--expire-days <days>', 'delete rooms that nobody has opened for this long').argParser(positiveNumber),
  new Flag('--idle-seconds <seconds>', 'how long an unused room stays in memory, 30 by default').argParser(
    positiveNumber,
  ),
  limit(),
  logLevel(),
]

export const forLinks = (): Flag[] => [secret(), publicUrl(), port(), tokenSeconds()]

export const forStore = (): Flag[] => [
  data().insteadOf('postgres', 'server'),
  postgres().insteadOf('data', 'server'),
  ...forBucket(),
]

export const forStoreOrServer = (): Flag[] => [
  ...forStore(),
  new Flag('--server <url>', 'a running server').insteadOf('data', 'postgres'),
]

export const forPicture = (): Flag[] => [
  new Flag('--width <pixels>', 'draw it afresh at this width; the height follows').argParser(wholeNumber(1)),
  new Flag('--quality <quality>', 'of a .jpg or .webp, from 1 to 100').argParser(wholeNumber(1, 100)),
  new Flag('--layer <layer>', 'the doodles alone, on transparency').choices(['doodle']),
  new Flag('--upto <entries>', 'only the first so many entries').argParser(wholeNumber(0)),
]

function addLimit(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [, name, value] = /^(\w+)=(\d[\d_.e]*)$/.exec(text) ?? []
  if (!name) throw new InvalidArgumentError('Give a name and a number, such as roomEntries=100000.')
  return { ...earlier, [name]: Number(value.replaceAll('_', '')) }
}
