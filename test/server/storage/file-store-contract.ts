import { buffer } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import type { FileStore } from '../../../server/storage/files/file-store.ts'
import { rowOf, streamed } from '../../../server/storage/files/pieces.ts'
import type { HashedFile } from '../../../server/storage/storage.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { fileOf, hashOf } from './records.ts'

async function hashOfRange(store: FileStore, file: HashedFile, start = 0, end = file.bytes.length) {
  const contents = await store.open(rowOf(file), { start, end })
  return contents && hashOf(await buffer(contents.pieces).finally(() => contents.close()))
}

/** What every file store must do. `open` gives an empty one. */
export function fileStoreContract(open: () => Promise<FileStore>) {
  describe('the file store contract', () => {
    test.each([0, 1, 1_100_000])(
      '%i bytes in uneven pieces come back as they were, however often written',
      async (size) => {
        const [store, file] = [await open(), fileOf('pieces', size)]
        const cuts = [0, 1, 1, 70_000, 900_000, size]
        const pieces = () => cuts.slice(1).map((end, index) => file.bytes.subarray(cuts[index], end))
        for (const _ of [1, 2]) {
          await store.write({ ...rowOf(file), pieces })
          expect(await hashOfRange(store, file)).toBe(file.hash)
        }
      },
    )

    test('any range can be read', async () => {
      const [store, file] = [await open(), fileOf('ranged', 1_100_000)]
      await store.write(streamed(file))
      const offsets = [0, 1, 2 ** 19, 2 ** 19 + 1, 1_100_000]
      for (const start of offsets) {
        for (const end of offsets.filter((offset) => offset > start)) {
          expect(await hashOfRange(store, file, start, end)).toBe(hashOf(file.bytes.subarray(start, end)))
        }
      }
    })

    test('contents are listed until they are removed, and can be written again before the purge', async () => {
      const [store, kept, removed] = [await open(), fileOf('kept'), fileOf('removed')]
      for (const file of [kept, removed]) await store.write(streamed(file))
      expect((await store.hashes()).sort()).toEqual([kept.hash, removed.hash].sort())
      for (const { hash } of [kept, removed, fileOf('unknown')]) await store.remove(hash)
      await store.write(streamed(kept))
      await store.purge()
      expect(await store.hashes()).toEqual([kept.hash])
      expect([await hashOfRange(store, kept), await hashOfRange(store, removed)]).toEqual([kept.hash, undefined])
    })

    test('a write whose pieces fail gives their error, and stores nothing', async () => {
      const [store, file] = [await open(), fileOf('broken', 3_000_000)]
      async function* pieces() {
        yield file.bytes.subarray(0, 2_500_000)
        throw new CodoodleError('room-damaged', 'The source is damaged.')
      }
      await expect(store.write({ ...rowOf(file), pieces })).rejects.toMatchObject({ code: 'room-damaged' })
      expect([await store.hashes(), await hashOfRange(store, file)]).toEqual([[], undefined])
    })
  })
}
