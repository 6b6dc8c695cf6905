import type { Pixels } from '../../../shared/pixels.ts'

/** `ImageData`, in a form that a project without the DOM's types can still compile. */
type DomImageData = typeof globalThis extends { ImageData: { prototype: infer Instance } } ? Instance : never

/** For a canvas. It shares the pixels' memory, unless that is a SharedArrayBuffer, which `ImageData` refuses. */
export function toImageData({ width, height, data }: Pixels): DomImageData {
  const { buffer, byteOffset } = data
  const length = width * height * 4
  const bytes =
    buffer instanceof ArrayBuffer
      ? new Uint8ClampedArray(buffer, byteOffset, length)
      : new Uint8ClampedArray(data.subarray(0, length))
  return new ImageData(bytes, width, height)
}
