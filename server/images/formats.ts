import { isBmp } from '../../shared/bmp/header.ts'
import { unsupportedImage } from '../../shared/bmp/refusals.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { isDib } from './dib.ts'

export type Format = 'BMP' | 'DIB' | 'PNG' | 'JPEG' | 'WebP' | 'GIF' | 'TIFF' | 'HEIC' | 'AVIF'

/** These match a file's first bytes as Latin-1 text. The first match counts. */
const SIGNATURES: readonly (readonly [Format, RegExp])[] = [
  ['PNG', /^\x89PNG\r\n\cZ\n/],
  ['JPEG', /^\xff\xd8\xff/],
  ['WebP', /^RIFF.{4}WEBP/s],
  ['GIF', /^GIF8[79]a/],
  ['TIFF', /^(II[*+]\0|MM\0[*+])/],
]

/** Known only so that the refusal can name them. */
const REFUSED: Readonly<Record<string, RegExp>> = {
  "a camera's raw file": /^(II\*\0.{4}CR|IIR[OS]|IIU\0|FUJIFILMCCD-RAW|.{4}ftypcrx )/s,
  'a video': /^.{4}ftyp(qt {2}|mp4[12]|isom|M4V |3gp)/s,
  'a JPEG XL': /^(\xff\n|.{4}JXL )/s,
  'a JPEG 2000': /^.{4}jP {2}/s,
  'a PDF': /^%PDF-/,
  'a Photoshop document': /^8BPS/,
  'an OS/2 bitmap array': /^BA.{12}BM/s,
  'an SVG': /^(\xef\xbb\xbf)?\s*(<\?xml.*|<!DOCTYPE svg.*|<!--.*)?<svg/s,
}

export const FORMAT_ADVICE = 'Use a JPEG, PNG, HEIC, AVIF, WebP, GIF, TIFF or BMP.'

/** Throws where a file's first kilobyte shows that it will be refused, so that the rest need not be read. */
export function checkLooksLikeImage(start: Buffer): void {
  identifyFormat(start)
}

/** Nothing else may reach sharp. Its other loaders, SVG above all, are not fit for files from strangers. */
export function identifyFormat(file: Buffer): Format {
  if (isBmp(file)) return 'BMP'
  const start = file.toString('latin1', 0, 1024)
  const refused = Object.keys(REFUSED).find((name) => REFUSED[name].test(start))
  const format = SIGNATURES.find(([, signature]) => signature.test(start))?.[0] ?? heifFormat(file)
  // Canon's raw files start as a TIFF does.
  if (format && !(format === 'TIFF' && refused)) return format
  if (refused) throw unsupportedImage(`it is ${refused}`, FORMAT_ADVICE)
  if (isDib(file)) return 'DIB'
  const reason = start === '' ? 'it is empty' : 'it is in no format that is known here'
  throw new CodoodleError('not-an-image', `The file is not an image: ${reason}. ${FORMAT_ADVICE}`)
}

/** A file names one major brand and any number of compatible ones, and writers differ on which goes where. */
function heifFormat(file: Buffer): Format | undefined {
  if (file.toString('latin1', 4, 8) !== 'ftyp') return undefined
  const brands = file.toString('latin1', 8, Math.min(file.readUInt32BE(0), 1024))
  if (/^(.{4})*avi[fs]/s.test(brands)) return 'AVIF'
  return /^(.{4})*(he[iv][cxms]|mif[12]|msf1)/s.test(brands) ? 'HEIC' : undefined
}
