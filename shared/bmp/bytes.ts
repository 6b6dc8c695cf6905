/** Unlike a `Uint32Array`, a `DataView` moves whole words at any alignment and in either byte order. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

/** Rows are padded to whole words. */
export function strideOf(width: number, bitCount: number): number {
  return Math.ceil((width * bitCount) / 32) * 4
}
