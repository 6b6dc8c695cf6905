import type { Bucket } from './bucket.ts'
import { bucketSettings, type S3Options } from './settings.ts'

/** Undefined unless the options name a bucket. Only then is the client loaded. */
export async function openBucket(options: S3Options, { readOnly = false } = {}): Promise<Bucket | undefined> {
  const settings = bucketSettings(options, process.env)
  if (!settings) return undefined
  const bucket = new (await import('./bucket.ts')).Bucket(settings)
  await bucket.check({ readOnly })
  return bucket
}
