// The numbers of ITU-T H.273, which PNG's cICP chunk and the nclx box of HEIC and AVIF hold.
import { type ColourSpace, srgbToLight } from './colour-space.ts'
import { D65, type Primaries, SRGB_PRIMARIES } from './primaries.ts'

type Transfer = Omit<ColourSpace, 'primaries'>

const ILLUMINANT_C = [0.31, 0.316]
const SMPTE_170: Primaries = [...D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07]
const P3_COLOURS = [0.68, 0.32, 0.265, 0.69, 0.15, 0.06]

const PRIMARIES: Readonly<Record<number, Primaries | undefined>> = {
  4: [...ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08], // NTSC
  5: [...D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06], // PAL
  6: SMPTE_170,
  7: SMPTE_170,
  8: [...ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049], // Film
  9: [...D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046], // BT.2020
  11: [0.314, 0.351, ...P3_COLOURS], // Cinema P3
  12: [...D65, ...P3_COLOURS], // Display P3
  22: [...D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077], // EBU 3213
}

/** BT.2408's white of a page, and the brightest light that is told apart from white, in candelas a square metre. */
const [WHITE, PEAK] = [203, 1000]

export const UNSPECIFIED = 2
/** The curves of video cameras. Chromium shows them as sRGB in an AVIF, and with gamma 2.4 in a PNG. */
export const VIDEO_TRANSFERS = [1, 6, 14, 15]

const TRANSFERS: Readonly<Record<number, Transfer | undefined>> = {
  4: { toLight: (sample) => sample ** 2.2 },
  5: { toLight: (sample) => sample ** 2.8 },
  8: { toLight: (sample) => sample },
  16: { toLight: pqToLight, gain: (red, green, blue) => toneMapGain(Math.max(red, green, blue)) },
  18: { toLight: hlgToSceneLight, gain: hlgGain },
}

/** Undefined for sRGB, which also stands for any number that is unspecified or not known here. */
export function colourSpaceOf(primariesCode: number, transferCode: number): ColourSpace | undefined {
  const [primaries, transfer] = [primariesOf(primariesCode), TRANSFERS[transferCode]]
  return primaries === SRGB_PRIMARIES && !transfer ? undefined : { primaries, toLight: srgbToLight, ...transfer }
}

export function primariesOf(code: number): Primaries {
  return PRIMARIES[code] ?? SRGB_PRIMARIES
}

/** The perceptual quantiser of BT.2100. */
function pqToLight(sample: number): number {
  const power = sample ** (1 / 78.84375)
  return (10_000 / WHITE) * (Math.max(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
}

/** Hybrid log-gamma, of BT.2100. */
function hlgToSceneLight(sample: number): number {
  return sample <= 0.5 ? sample ** 2 / 3 : (Math.exp((sample - 0.55991073) / 0.17883277) + 0.28466892) / 12
}

function hlgGain(red: number, green: number, blue: number): number {
  const toDisplay = (PEAK / WHITE) * (0.2627 * red + 0.678 * green + 0.0593 * blue) ** 0.2
  return toDisplay * toneMapGain(toDisplay * Math.max(red, green, blue))
}

/** Reinhard's extended curve, which leaves shadows as they are and brings the peak down to 1. */
function toneMapGain(light: number): number {
  return (1 + light * (WHITE / PEAK) ** 2) / (1 + light)
}
