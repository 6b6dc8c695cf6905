/** The HTTP status of each named error. A socket closes with 4000 plus the status, and the code starts the reason. */
const STATUS = new Map<string, number>(
  Object.entries({
    400: [
      'bad-request',
      'bad-cursor',
      'malformed-message',
      'malformed-update',
      'unknown-root',
      'overwrite',
      'deletion',
    ],
    401: [
      'missing-token',
      'invalid-token',
      'token-expired',
      'token-not-yet-valid',
      'create-key-required',
      'admin-key-required',
      'metrics-token-required',
    ],
    403: [
      'wrong-room',
      'invalid-invite',
      'forbidden',
      'member-removed',
      'room-locked',
      'layer-locked',
      'forged-author',
      'forged-presence',
      'foreign-origin',
      'foreign-host',
    ],
    404: ['not-found', 'tile-not-found', 'room-not-found', 'room-deleted'],
    408: ['request-timeout'],
    409: [
      'duplicate-key',
      'writer-taken',
      'missing-updates',
      'room-full',
      'too-many-layers',
      'last-owner',
      'not-finished',
      'room-exists',
    ],
    413: ['image-too-large', 'body-too-large', 'entry-too-large', 'entry-too-costly', 'meta-too-large'],
    415: ['not-an-image', 'unsupported-image', 'not-an-archive', 'newer-format'],
    417: ['expectation-failed'],
    422: [
      'truncated-image',
      'invalid-image',
      'invalid-entry',
      'unknown-image',
      'unknown-layer',
      'invalid-archive',
      'invalid-box',
    ],
    429: ['rate-limited'],
    431: ['headers-too-large'],
    500: ['internal-error', 'room-damaged', 'worker-failed', 'job-crashed', 'body-already-read'],
    503: ['storage-failed', 'busy', 'room-crowded', 'room-erasing', 'slow-reader', 'sync-timeout', 'shutting-down'],
  }).flatMap(([status, codes]) => codes.map((code): [string, number] => [code, Number(status)])),
)

export function statusOf(code: string): number {
  return STATUS.get(code) ?? 500
}

/** y-websocket gives up after 4400 to 4499 and comes back after anything else, so what waiting cures gets 100 more. */
export function closeCodeOf(code: string): number {
  return 4000 + statusOf(code) + (code === 'rate-limited' || code === 'token-not-yet-valid' ? 100 : 0)
}

/** A close reason is `code: message`, cut to the 123 bytes that a close frame holds. */
export function writeCloseReason(code: string, message: string): string {
  const reason = `${code}: ${message}`.replace(/[^ -~]/g, '?')
  return reason.length <= 123 ? reason : `${reason.slice(0, 120)}...`
}

export function readCloseReason(reason: string): { code: string; message: string } | undefined {
  const parts = /^([a-z-]+): (.*)$/.exec(reason)
  return parts ? { code: parts[1], message: parts[2] } : undefined
}
