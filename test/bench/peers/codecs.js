// Each codec works in the pixel layout that is its own, and is not charged for converting to RGBA.
import * as bmpTs from 'bmp-ts'
import * as fastBmp from 'fast-bmp'

export const CODECS = [
  {
    name: 'bmp-ts',
    decode: (file) => bmpTs.decode(file),
    encode: ({ width, height, data }) => bmpTs.encode({ width, height, data, bitPP: 24 }).data,
  },
  { name: 'fast-bmp', decode: fastBmp.decode, encode: fastBmp.encode },
]
