/** The operator's URL, and a call to it as https://www.standardwebhooks.com specifies. */
import { createHmac } from 'node:crypto'
import http from 'node:http'
import https from 'node:https'
import { CodoodleError } from '../../../shared/errors.ts'

const TIMEOUT_MS = 15_000
/** Below the five seconds after which Node's own servers close an idle connection. */
const IDLE_MS = 4000
const LEAST_KEY_BYTES = 16

export interface WebhookTarget {
  readonly url: URL
  readonly key: Uint8Array
}

/** Its errors repeat neither value, since a URL may hold a secret too. */
export function parseWebhook(url: string | undefined, secret: string | undefined): WebhookTarget | undefined {
  if (url === undefined && secret === undefined) return undefined
  if (url === undefined) throw misconfigured('--webhook-secret needs --webhook, the URL to call.')
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw misconfigured('--webhook must be a URL that starts with http:// or https://.')
  }
  const key = Buffer.from(/^whsec_([A-Za-z\d+/]+={0,2})$/.exec(secret ?? '')?.[1] ?? '', 'base64')
  if (key.length >= LEAST_KEY_BYTES) return { url: new URL(url), key }
  throw misconfigured(
    `--webhook needs a --webhook-secret of "whsec_" and ${LEAST_KEY_BYTES} bytes or more in base64. Make one with: echo whsec_$(openssl rand -base64 32)`,
  )
}

/** Node's own client follows no redirect, so nothing is ever sent to another URL. */
export class Receiver {
  private readonly target: WebhookTarget
  private readonly client: typeof http | typeof https
  private readonly agent: http.Agent

  constructor(target: WebhookTarget) {
    this.target = target
    this.client = target.url.protocol === 'https:' ? https : http
    this.agent = new this.client.Agent({ keepAlive: true, timeout: IDLE_MS })
  }

  /** Rejects unless the answer is a 2xx. */
  post(id: string, body: string): Promise<void> {
    const timestamp = Math.floor(Date.now() / 1000)
    const signature = createHmac('sha256', this.target.key).update(`${id}.${timestamp}.${body}`).digest('base64')
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'Codoodle',
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${signature}`,
    }
    return new Promise((resolve, reject) => {
      const request = this.client.request(this.target.url, { method: 'POST', headers, agent: this.agent })
      const timer = setTimeout(() => request.destroy(new Error(`No answer in ${TIMEOUT_MS / 1000} s.`)), TIMEOUT_MS)
      request.on('close', () => clearTimeout(timer)).on('error', reject)
      request.on('response', (response) => {
        const { statusCode = 0 } = response.on('error', () => {}).resume()
        if (statusCode >= 200 && statusCode < 300) resolve()
        else reject(new Error(`The answer was ${statusCode}.`))
      })
      request.end(body)
    })
  }

  /** Cuts off the calls that are under way. */
  close(): void {
    this.agent.destroy()
  }
}

function misconfigured(message: string): CodoodleError {
  return new CodoodleError('bad-configuration', message)
}
