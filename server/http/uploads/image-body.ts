import { CodoodleError } from '../../../shared/errors.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { checkLooksLikeImage } from '../../images/formats.ts'
import type { BodyRule } from '../bodies.ts'
import type { Upload } from './read-upload.ts'

export function imageBody({ imageBytes }: ImageLimits): BodyRule {
  return {
    noFileCode: 'not-an-image',
    limit: { name: 'imageBytes', bytes: imageBytes, code: 'image-too-large' },
    inspect: checkLooksLikeImage,
  }
}

export function requireImageBody(body: Upload | undefined): Upload {
  if (!body) throw new CodoodleError('not-an-image', "The body is empty. Send the image file's bytes.")
  return body
}
