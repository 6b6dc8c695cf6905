import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { startServerProcess } from './server-process.ts'

const BUCKETS = 200

export const S3_CREDENTIALS = { accessKeyId: 'key-id-not-for-any-log', secretAccessKey: 'secret-not-for-any-log' }

/** rclone's S3 server on loopback. It checks signatures, and keeps each object as a file. */
export async function startS3(rclone: string) {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-s3-'))
  // It caches what it has seen of a folder, so the buckets are made first.
  for (let number = 1; number <= BUCKETS; number++) mkdirSync(join(folder, `bucket${number}`))
  const { accessKeyId, secretAccessKey } = S3_CREDENTIALS
  const server = await startServerProcess({
    command: rclone,
    argumentsFor: (port) => [
      ...['serve', 's3', folder, '--addr', `127.0.0.1:${port}`, '--auth-key', `${accessKeyId},${secretAccessKey}`],
      ...['--config', '', '--no-cleanup'],
    ],
    options: { env: {} },
    ready: /Starting s3 server/,
    signals: { stop: 'SIGTERM', kill: 'SIGKILL' },
    cleanUp: () => rmSync(folder, { recursive: true, force: true }),
  })
  let buckets = 0

  /** All that it gives names the endpoint and the credentials, so that no client looks for either elsewhere. */
  function createBucket() {
    const name = `bucket${++buckets}`
    const path = join(folder, name)
    const [s3, s3Endpoint] = [`s3://${name}/a/prefix`, `http://127.0.0.1:${server.port}`]
    const paths = () =>
      readdirSync(path, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name))
    return {
      path,
      options: { s3, s3Endpoint, s3Region: 'us-east-1', s3Credentials: S3_CREDENTIALS },
      flags: ['--s3', s3, '--s3-endpoint', s3Endpoint, '--s3-region', 'us-east-1'],
      env: { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_SESSION_TOKEN: '' },
      /** The files that hold its objects. */
      paths,
      hashes: () => paths().map((each) => basename(each).slice(0, 64)),
    }
  }

  return { ...server, createBucket }
}

export type TestS3 = Awaited<ReturnType<typeof startS3>>
export type TestBucket = ReturnType<TestS3['createBucket']>
