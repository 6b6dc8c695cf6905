// Colour that a file states by numbers instead of by an ICC profile. sharp and libheif leave all of it unapplied.
import { srgbLevel } from '../../../shared/bmp/srgb.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { mostOf, type Samples } from '../raw.ts'
import { matrixToSrgb, type Primaries } from './primaries.ts'

export interface ColourSpace {
  readonly primaries: Primaries
  /** From a sample between 0 and 1 to linear light, in which 1 is the white of a page. */
  readonly toLight: (sample: number) => number
  /** Of high dynamic range: what to multiply a pixel's light by, so that its highlights fit below 1. */
  readonly gain?: (red: number, green: number, blue: number) => number
}

/** Enough that the steepest part of sRGB's curve moves by a twentieth of a level a step. */
const LIGHT_STEPS = 0xffff

export function srgbToLight(sample: number): number {
  return sample <= 0.04045 ? sample / 12.92 : ((sample + 0.055) / 1.055) ** 2.4
}

/** Colours outside sRGB are clipped, as browsers clip them. */
export function convertToSrgb({ width, height, data }: Samples, { primaries, toLight, gain }: ColourSpace): Pixels {
  const most = mostOf(data)
  const lights = Float32Array.from({ length: most + 1 }, (_, sample) => toLight(sample / most))
  const levels = Uint8Array.from({ length: LIGHT_STEPS + 1 }, (_, step) => srgbLevel(step / LIGHT_STEPS))
  const matrix = matrixToSrgb(primaries)
  const converted = new Uint8Array(data.length)
  for (let at = 0; at < data.length; at += 4) {
    const red = lights[data[at]]
    const green = lights[data[at + 1]]
    const blue = lights[data[at + 2]]
    const scale = LIGHT_STEPS * (gain ? gain(red, green, blue) : 1)
    for (let channel = 0; channel < 3; channel++) {
      const row = matrix[channel]
      const step = (row[0] * red + row[1] * green + row[2] * blue) * scale
      converted[at + channel] = levels[(Math.min(Math.max(step, 0), LIGHT_STEPS) + 0.5) | 0]
    }
    converted[at + 3] = (data[at + 3] * 0xff) / most + 0.5
  }
  return { width, height, data: converted }
}
