import { CodoodleError } from '../errors.ts'

export function truncatedImage(detail: string): CodoodleError {
  return new CodoodleError('truncated-image', `The image is cut short: ${detail}. Send the whole file.`)
}

export function invalidImage(detail: string, advice = 'Save it again from an image editor.'): CodoodleError {
  return new CodoodleError('invalid-image', `The image is not valid: ${detail}. ${advice}`)
}

export function unsupportedImage(detail: string, advice = 'Convert it to PNG or to a 24-bit BMP.'): CodoodleError {
  return new CodoodleError('unsupported-image', `The image is not supported: ${detail}. ${advice}`)
}
