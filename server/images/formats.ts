import { isBmp } from '../../shared/bmp/header.ts'
import { unsupportedImage } from '../../shared/bmp/refusals.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { checkGifComplete, checkJpegComplete, checkPngComplete, checkWebpComplete } from './completeness.ts'

/** A format that sharp decodes for us. */
export interface Format {
  readonly name: 'PNG' | 'JPEG' | 'WebP' | 'GIF'
  /** Matches the first bytes of a file, in hexadecimal. */
  readonly signature: RegExp
  readonly checkComplete: (file: Buffer) => void
}

const OPENED: readonly Format[] = [
  { name: 'PNG', signature: /^89504e470d0a1a0a/, checkComplete: checkPngComplete },
  { name: 'JPEG', signature: /^ffd8ff/, checkComplete: checkJpegComplete },
  { name: 'WebP', signature: /^52494646.{8}57454250/, checkComplete: checkWebpComplete },
  { name: 'GIF', signature: /^474946383[79]61/, checkComplete: checkGifComplete },
]

/** Known only so that the refusal can name them. These match the first bytes as Latin-1 text. */
const REFUSED: Readonly<Record<string, RegExp>> = {
  'a TIFF': /^(II[*+]\0|MM\0[*+])/,
  'an AVIF': /^.{4}ftypavi[fs]/s,
  'a HEIC': /^.{4}ftyp(hei[cx]|mif1)/s,
  'a JPEG XL': /^(\xff\n|.{4}JXL )/s,
  'a Photoshop document': /^8BPS/,
  'an OS/2 bitmap array': /^BA.{12}BM/s,
  'an SVG': /^(\xef\xbb\xbf)?\s*(<\?xml.*|<!DOCTYPE svg.*|<!--.*)?<svg/s,
}

const ADVICE = 'Use a BMP, PNG, JPEG, WebP or GIF.'

/** Throws where a file's first kilobyte shows that it will be refused, so that the rest need not be read. */
export function checkLooksLikeImage(start: Buffer): void {
  if (!isBmp(start)) identifyFormat(start)
}

/** Only these four formats reach sharp. Its other loaders, SVG above all, are not fit for files from strangers. */
export function identifyFormat(file: Buffer): Format {
  const start = file.toString('hex', 0, 12)
  const format = OPENED.find(({ signature }) => signature.test(start))
  if (format) return format
  const text = file.toString('latin1', 0, 1024)
  const refused = Object.keys(REFUSED).find((name) => REFUSED[name].test(text))
  if (refused) throw unsupportedImage(`it is ${refused}`, ADVICE)
  throw new CodoodleError('not-an-image', `The file is not an image: ${whyNot(text)}`)
}

function whyNot(start: string): string {
  if (start === '') return `it is empty. ${ADVICE}`
  if (/^--.*\r\ncontent-disposition/i.test(start)) {
    return "it is a multipart form. Send the image's bytes alone, as with curl --data-binary."
  }
  if (/^\s*\{\s*["}]/.test(start)) return "it is JSON. Send the image's bytes, or no body and ?width=&height=."
  return `it is in no format that is known here. ${ADVICE}`
}
