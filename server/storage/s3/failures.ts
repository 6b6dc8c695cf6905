import { CodoodleError } from '../../../shared/errors.ts'
import { codeOf } from '../failures.ts'
import { reasonOf } from '../service-url.ts'

/** Its `code` is the service's, such as `AccessDenied`, or the system's, such as `ECONNREFUSED`. */
export class BucketError extends Error {
  readonly code: string
  /** Whether trying again at once may help. */
  readonly isTransient: boolean

  constructor(reason: string, isTransient: boolean) {
    super(reason)
    this.code = `S3: ${reason}`
    this.isTransient = isTransient
  }
}

/** The rest of the body is left out: it may quote the access key id and the session token. */
export function refusal(status: number, body: string): BucketError {
  const code = /<Code>(\w+)<\/Code>/.exec(body)?.[1]
  return new BucketError(code ?? `HTTP ${status}`, status >= 500 || status === 429 || code === 'RequestTimeout')
}

/** `fetch` says only that it failed, and keeps the reason in `cause`. */
export function networkFailure(error: unknown): Error {
  const cause = error instanceof TypeError ? (error.cause ?? error) : error
  if (cause instanceof BucketError || cause instanceof CodoodleError) return cause
  return new BucketError(codeOf(cause) ?? reasonOf(cause), true)
}

/** For the operator, at the start. */
export function unusableBucket(url: string, host: string, error: unknown): CodoodleError {
  if (error instanceof CodoodleError) return error
  const reason = reasonOf(error)
  const advice = ADVICE.find(([pattern]) => pattern.test(reason))?.[1] ?? 'Check --s3-endpoint, and that it is running.'
  return new CodoodleError('service-unreachable', `Cannot use ${url} at ${host}: ${reason}. ${advice}`)
}

const ADVICE: readonly [RegExp, string][] = [
  [/NoSuchBucket|InvalidBucketName/, 'Create the bucket, or check its name.'],
  [/AccessKey|Signature|Token/, 'Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN.'],
  [/AccessDenied|HTTP 403/, 'The key needs s3:GetObject, s3:PutObject, s3:DeleteObject and s3:ListBucket.'],
  [/redirect|AuthorizationHeaderMalformed|Region/i, "Give the bucket's region with --s3-region."],
  [/RequestTimeTooSkewed/, "Set this machine's clock."],
  [/SELF_SIGNED|UNABLE_TO_/, "Set NODE_EXTRA_CA_CERTS to a file with the certificate of the server's authority."],
]
