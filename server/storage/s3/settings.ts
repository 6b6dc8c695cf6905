// These errors end up in logs, so none repeats a value that might hold a key.
import { CodoodleError } from '../../../shared/errors.ts'

export interface S3Credentials {
  readonly accessKeyId: string
  readonly secretAccessKey: string
  readonly sessionToken?: string
}

export interface S3Options {
  /** `s3://bucket/prefix`. Images, tiles, saves and timelapses go there. */
  readonly s3?: string
  /** The URL of a service other than Amazon's. `{bucket}` in its host stands for the bucket's name. */
  readonly s3Endpoint?: string
  /** By default AWS_REGION, or else us-east-1. */
  readonly s3Region?: string
  /**
   * By default AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN; nothing else is ever tried. A function is
   * called before each request, so it can renew them.
   */
  readonly s3Credentials?: S3Credentials | (() => S3Credentials | Promise<S3Credentials>)
}

/** @internal */
export interface BucketSettings {
  /** `s3://bucket/prefix`, with no slash at its end. */
  readonly url: string
  /** Where the prefix is on the web, with a slash at its end. */
  readonly base: URL
  readonly region: string
  credentials(): Promise<S3Credentials>
}

/** @internal */
export function bucketSettings(
  { s3, s3Endpoint, s3Region, s3Credentials }: S3Options,
  environment: Readonly<Record<string, string | undefined>>,
): BucketSettings | undefined {
  if (s3 === undefined) {
    if ((s3Endpoint ?? s3Region ?? s3Credentials) === undefined) return undefined
    throw misconfigured('An S3 endpoint, region or credentials need --s3, such as s3://bucket/prefix.')
  }
  const { bucket, prefix } = parseBucketUrl(s3)
  const region = s3Region ?? (environment.AWS_REGION || environment.AWS_DEFAULT_REGION || 'us-east-1')
  if (!/^[\w-]+$/.test(region)) throw misconfigured('The S3 region is malformed. Give a name such as eu-west-1.')
  const base = new URL(`.${prefix}/`, bucketBase(s3Endpoint ?? amazonEndpoint(bucket, region), bucket))
  const given = s3Credentials ?? {
    accessKeyId: environment.AWS_ACCESS_KEY_ID?.trim(),
    secretAccessKey: environment.AWS_SECRET_ACCESS_KEY?.trim(),
    sessionToken: environment.AWS_SESSION_TOKEN?.trim(),
  }
  if (typeof given !== 'function') checkCredentials(given)
  const credentials = async (): Promise<S3Credentials> =>
    checkCredentials(typeof given === 'function' ? await given() : given)
  return { url: `s3://${bucket}${prefix}`, base, region, credentials }
}

function parseBucketUrl(url: string): { bucket: string; prefix: string } {
  const [, bucket, prefix] = /^s3:\/\/([a-z0-9][\w.-]*)((?:\/[\w-][\w.-]*)*)\/?$/.exec(url) ?? []
  if (bucket) return { bucket, prefix }
  throw new CodoodleError(
    'invalid-url',
    'The S3 URL is malformed. Write it as s3://bucket or s3://bucket/prefix, in letters, digits and . _ - with no keys in it.',
  )
}

/** Amazon's certificate does not cover a bucket with a dot in its name as a part of the host. */
function amazonEndpoint(bucket: string, region: string): string {
  return `https://${/^[a-z0-9-]+$/.test(bucket) ? '{bucket}.' : ''}s3.${region}.amazonaws.com`
}

function bucketBase(endpoint: string, bucket: string): URL {
  const root = endpoint.replace(/\/+$/, '')
  const url = URL.parse(root.includes('{bucket}') ? `${root.replace('{bucket}', bucket)}/` : `${root}/${bucket}/`)
  if (url && /^https?:\/\/[^@?#]+$/.test(root)) return url
  throw new CodoodleError(
    'invalid-url',
    'The S3 endpoint is malformed. Write it as https://host or http://host:port, with no keys in it.',
  )
}

function checkCredentials(given: Partial<S3Credentials> | undefined): S3Credentials {
  const { accessKeyId, secretAccessKey, sessionToken } = given ?? {}
  if (!accessKeyId || !secretAccessKey) {
    throw misconfigured('--s3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the option s3Credentials.')
  }
  // The error for a header that cannot be sent would quote it.
  if (/[^!-~]/.test(accessKeyId + (sessionToken ?? ''))) {
    throw misconfigured('The S3 access key id or session token has a space or another character that none can have.')
  }
  return { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined }
}

function misconfigured(message: string): CodoodleError {
  return new CodoodleError('bad-configuration', message)
}
