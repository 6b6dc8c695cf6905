/** Times every codec on one 24-bit file, in turns. */
import assert from 'node:assert/strict'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { decodeBmp, encodeBmp } from 'codoodle/shared'
import { median, timed } from '../harness/bench.ts'
import { importPeer } from '../harness/peers.ts'
import { hashOf, pattern } from '../harness/pictures.ts'
import { offer } from '../harness/program.ts'

export interface CodecWork {
  readonly width: number
  readonly height: number
  readonly rounds: number
  readonly onlyUs: boolean
}

export interface CodecTimes {
  /** Ours is the first. */
  readonly codecs: { readonly name: string; readonly decode: number; readonly encode: number }[]
  /** Of the RGBA pixels, into a new array. */
  readonly copy: number
}

offer(async ({ width, height, rounds, onlyUs }: CodecWork): Promise<CodecTimes> => {
  const pixels = pattern(width, height)
  const file = Buffer.from(encodeBmp(pixels))
  const ours = { name: 'Codoodle', decode: decodeBmp, encode: encodeBmp }
  const codecs: (typeof ours)[] = [ours, ...(onlyUs ? [] : (await importPeer('codecs')).CODECS)]

  const calls = codecs.flatMap(({ name, decode, encode }) => {
    const decoded = decode(file)
    assert.equal(hashOf(decodeBmp(encode(decoded))), hashOf(pixels), `${name} changed the pixels.`)
    return [() => decode(file), () => encode(decoded)]
  })
  calls.push(() => pixels.data.slice())

  const times = calls.map((): number[] => [])
  // The first round only warms up.
  for (let round = 0; round <= rounds; round++) {
    for (const [index, call] of calls.entries()) {
      await freeGarbage()
      const ms = timed(call)
      if (round > 0) times[index].push(ms)
    }
  }
  const medians = times.map(median)
  return {
    codecs: codecs.map(({ name }, index) => ({ name, decode: medians[2 * index], encode: medians[2 * index + 1] })),
    copy: medians[medians.length - 1],
  }
})

/** The second pass waits for the buffers that the first freed in the background. */
async function freeGarbage() {
  globalThis.gc?.()
  await nextTurn()
  globalThis.gc?.()
}
