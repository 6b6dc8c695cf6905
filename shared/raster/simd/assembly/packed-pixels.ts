/** AssemblyScript for `unpackPixels`, four pixels at a time. */
const TILE_PIXELS = 4096
const BITS_BYTES = TILE_PIXELS / 8

/** The caller copies the packed tile here. The code reads a little past its end. */
export const PACKED = memory.data(BITS_BYTES + 4 * TILE_PIXELS + 16, 16)
export const UNPACKED = memory.data(4 * TILE_PIXELS, 16)

/** By which of the last three of four pixels differ: for each byte of the four, which byte of the packed ones it is. */
const SPREADS = memory.data(8 * 16, 16)
for (let bits = 0; bits < 8; bits++) {
  for (let pixel = 0; pixel < 4; pixel++) {
    store<i32>(SPREADS + 16 * bits + 4 * pixel, 0x03020100 + 0x04040404 * popcnt(bits & ((1 << pixel) - 1)))
  }
}

export function unpackTile(): void {
  let last = PACKED + BITS_BYTES - 4
  for (let place = 0; place < TILE_PIXELS; place += 4) {
    const bits = (i32(load<u8>(PACKED + (place >> 3))) >> (place & 4)) & 15
    const spread = v128.load(SPREADS + 16 * (bits >> 1))
    v128.store(UNPACKED + 4 * place, i8x16.swizzle(v128.load(last + 4 * (bits & 1)), spread))
    last += 4 * popcnt(bits)
  }
}
