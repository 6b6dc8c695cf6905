import { expect, test } from 'vitest'
import { bucketSettings } from '../../../../server/storage/s3/settings.ts'

// Settings are only worked out here. Nothing is sent anywhere.
const KEYS = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'hush' }
const s3 = 's3://art/rooms/live/'

test.each([
  [{ s3 }, 'https://art.s3.us-east-1.amazonaws.com/rooms/live/'],
  [{ s3: 's3://art.example', s3Region: 'eu-west-1' }, 'https://s3.eu-west-1.amazonaws.com/art.example/'],
  [{ s3, s3Endpoint: 'http://127.0.0.1:9000/storage/' }, 'http://127.0.0.1:9000/storage/art/rooms/live/'],
  [{ s3, s3Endpoint: 'https://{bucket}.example.org' }, 'https://art.example.org/rooms/live/'],
])('%j is at %s', (options, base) => {
  expect(bucketSettings(options, KEYS).base.href).toBe(base)
})

test('options outrank variables, and variables alone ask for no bucket', async () => {
  const environment = { ...KEYS, AWS_SESSION_TOKEN: 'token', AWS_REGION: 'auto' }
  const found = bucketSettings({ s3 }, environment)
  expect([found.url, found.region]).toEqual(['s3://art/rooms/live', 'auto'])
  expect(await found.credentials()).toEqual({ accessKeyId: 'id', secretAccessKey: 'hush', sessionToken: 'token' })
  const s3Credentials = { accessKeyId: 'other', secretAccessKey: 'other' }
  expect(await bucketSettings({ s3, s3Credentials }, environment).credentials()).toEqual(s3Credentials)
  expect(bucketSettings({}, environment)).toBeUndefined()
})

test.each([
  ...['', 'art', 'https://art', 's3://', 's3://id:hush@art', 's3://art/../up', 's3://art/a?key=hush'].map((url) => [
    { s3: url },
    KEYS,
    'invalid-url',
  ]),
  ...['', 'host:9000', 'http://id:hush@host', 'http://host?key=hush'].map((s3Endpoint) => [
    { s3, s3Endpoint },
    KEYS,
    'invalid-url',
  ]),
  [{ s3, s3Region: 'hush/' }, KEYS, 'bad-configuration'],
  [{ s3Endpoint: 'http://127.0.0.1:9000' }, KEYS, 'bad-configuration'],
  [{ s3 }, { AWS_SECRET_ACCESS_KEY: 'hush' }, 'bad-configuration'],
  [{ s3 }, { ...KEYS, AWS_SESSION_TOKEN: 'hush\nhush' }, 'bad-configuration'],
] as [object, Record<string, string>, string][])(
  '%j with %j is refused in one line without the secret',
  (options, environment, code) => {
    const refusal = expect.objectContaining({ code, message: expect.not.stringMatching(/hush|\n/) })
    expect(() => bucketSettings(options, environment)).toThrow(refusal)
  },
)
