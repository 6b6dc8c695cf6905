import type { Pixels } from '../../sdk/index.ts'

export function toImageData({ width, height, data }: Pixels): ImageData {
  const bytes = new Uint8ClampedArray(data.buffer as ArrayBuffer, data.byteOffset, width * height * 4)
  return new ImageData(bytes, width, height)
}
