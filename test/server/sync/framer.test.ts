import { expect, test } from 'vitest'
import { Receiver } from 'ws'
import { Framer, LONGEST_FRAMED_BYTES } from '../../../server/sync/framer.ts'

test('ws reads back messages of every length at which the header changes', async () => {
  const messages = [0, 1, 125, 126, 127, 256, LONGEST_FRAMED_BYTES].map((length) => Buffer.alloc(length, length + 1))
  const [framer, receiver, read] = [new Framer(), new Receiver(), [] as Buffer[]]
  receiver.on('message', (message: Buffer, isBinary: boolean) => isBinary && read.push(message))
  for (const message of messages) receiver.write(framer.frameOf(message))
  await expect.poll(() => read).toEqual(messages)
})
