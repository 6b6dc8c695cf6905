/**
 * A tile's pixels without their repeats, which is about a tenth of the memory for strokes. First comes a bit for each pixel
 * that differs from the one before it, and then those pixels. Where they are is as good as random, so no loop branches on it.
 */
import { TILE_PIXELS } from '../raster/grid.ts'
import type { Kernel } from '../raster/simd/kernel.ts'

const WORDS = TILE_PIXELS / 32

/** `scratch` needs room for twice a tile. */
export function packPixels(pixels: Int32Array, scratch: Int32Array): Int32Array {
  let end = WORDS
  let previous = ~pixels[0]
  for (let word = 0; word < WORDS; word++) {
    let bits = 0
    for (let bit = 0; bit < 32; bit++) {
      const pixel = pixels[32 * word + bit]
      const difference = pixel ^ previous
      const differs = (difference | -difference) >>> 31
      scratch[end] = pixel
      end += differs
      bits |= differs << bit
      previous = pixel
    }
    scratch[word] = bits
  }
  return scratch.slice(0, end)
}

export function unpackPixels(packed: Int32Array, pixels: Int32Array, kernel: Kernel | undefined): void {
  if (kernel) {
    kernel.packed.set(packed)
    kernel.unpackTile()
    pixels.set(kernel.unpacked)
    return
  }
  let at = WORDS - 1
  for (let word = 0; word < WORDS; word++) {
    for (let bits = packed[word], place = 32 * word, end = place + 32; place < end; place++, bits >>= 1) {
      at += bits & 1
      pixels[place] = packed[at]
    }
  }
}
