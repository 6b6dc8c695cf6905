/**
 * AssemblyScript for rows of 24-bit pixels in the order blue, green, red. Both functions go four pixels at a time, and
 * so may read up to 16 bytes past a row. The caller grows the memory, and has all of it from `FREE` on.
 */
const TILE = 64

export const FREE = __heap_base

/**
 * Lays a tile's pixels over `height` rows of `width`, exactly as `over` does on an opaque pixel. Up to three pixels past
 * `width` are laid too, so those of the tile must be blank. `stride` is negative where the rows run upwards.
 */
export function layTile(tile: usize, target: usize, stride: i32, width: i32, height: i32): void {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += 4) {
      const ink = v128.load(tile + 4 * (TILE * y + x))
      if (v128.any_true(ink)) layFour(ink, target + stride * y + 3 * x)
    }
  }
}

/** In memory a pixel of `ink` is alpha, blue, green, red. */
function layFour(ink: v128, at: usize): void {
  const top = i8x16.swizzle(ink, i8x16(1, 2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 15, -1, -1, -1, -1))
  const alpha = i8x16.swizzle(ink, i8x16(0, 0, 0, 4, 4, 4, 8, 8, 8, 12, 12, 12, -1, -1, -1, -1))
  const bottom = v128.load(at)
  const rest = v128.not(alpha)
  const low = i16x8.add(i16x8.extmul_low_i8x16_u(top, alpha), i16x8.extmul_low_i8x16_u(bottom, rest))
  const high = i16x8.add(i16x8.extmul_high_i8x16_u(top, alpha), i16x8.extmul_high_i8x16_u(bottom, rest))
  const mixed = i8x16.narrow_i16x8_u(divideBy255(low), divideBy255(high))
  v128.store64_lane(at, mixed, 0)
  v128.store32_lane(at + 8, mixed, 2)
}

function divideBy255(values: v128): v128 {
  const rounded = i16x8.add(values, i16x8.splat(128))
  return i16x8.shr_u(i16x8.add(rounded, i16x8.shr_u(rounded, 8)), 8)
}

/** To opaque RGBA. It writes up to three pixels more than `width`. */
export function unpackRow(source: usize, target: usize, width: i32): void {
  for (let x = 0; x < width; x += 4) {
    const pixels = i8x16.swizzle(v128.load(source + 3 * x), i8x16(2, 1, 0, -1, 5, 4, 3, -1, 8, 7, 6, -1, 11, 10, 9, -1))
    v128.store(target + 4 * x, v128.or(pixels, i32x4.splat(0xff << 24)))
  }
}
