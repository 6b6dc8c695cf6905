import { inflateSync } from 'node:zlib'
import { type Inflate, readPreview as read } from '../../shared/protocol/preview.ts'

export function readPreview(bytes: Uint8Array, inflate: Inflate = (deflated) => new Uint8Array(inflateSync(deflated))) {
  return read(bytes, inflate)
}
