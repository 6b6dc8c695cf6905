/**
 * AssemblyScript, which `scripts/kernel.js` compiles to WebAssembly. It gives the coverage that `Capsule` gives for a
 * smooth-edged brush of one radius, to the bit: each distance comes from the same operations on 64-bit floats.
 *
 * Coverage only falls with distance, so the nearest segment decides. The kernel therefore keeps each pixel's least
 * squared distance, in blocks of 4×4 pixels, and takes one square root a pixel at the end.
 */
const TILE = 64
const BLOCK = 4
const BLOCKS_A_SIDE = TILE / BLOCK
const BLOCK_BYTES = 8 * BLOCK * BLOCK
/** In a row of 64 bits, a block has the bit of its leftmost pixel. */
const BLOCK_BITS = (u64(0x1111_1111) << 32) | 0x1111_1111

export const MAX_SEGMENTS = 256
/** The caller writes x and y of each segment's start, then of its end. */
export const SEGMENTS = memory.data(32 * MAX_SEGMENTS, 16)
/** The caller copies `Coverage.bytes` here, and back afterwards. */
export const COVERAGE = memory.data(2 * 8 * TILE + 2 * TILE * TILE, 16)
const OPEN = COVERAGE
const TOUCHED = OPEN + 8 * TILE
const VALUES = TOUCHED + 8 * TILE

/** Squared, block by block. Infinite between calls. */
const DISTANCES = memory.data(8 * TILE * TILE, 16)
/** For each row of blocks: those that a segment could still change, and those that have distances. */
const OPEN_BLOCKS = memory.data(8 * BLOCKS_A_SIDE, 16)
const MEASURED_BLOCKS = memory.data(8 * BLOCKS_A_SIDE, 16)
/** 0, 1, 2… as floats. */
const COUNTING = memory.data(8 * TILE, 16)

for (let index = 0; index < TILE; index++) store<f64>(COUNTING + 8 * index, index)
for (let at = 0; at < 8 * TILE * TILE; at += 8) store<f64>(DISTANCES + at, Infinity)

/** `left` and `top` are the tile's. Coverage is `strength` up to `solid`, and falls to nothing before `reach`. */
export function cover(count: i32, left: f64, top: f64, reach: f64, solid: f64, strength: f64): void {
  findOpenBlocks()
  for (let index = 0; index < count; index++) measureSegment(SEGMENTS + 32 * index, left, top, reach, solid)
  for (let row = 0; row < BLOCKS_A_SIDE; row++) {
    for (let rest = load<u64>(MEASURED_BLOCKS + 8 * row); rest !== 0; rest &= rest - 1) {
      coverBlock(i32(ctz(rest)), BLOCK * row, f64x2.splat(solid), f64x2.splat(strength))
    }
  }
}

function findOpenBlocks(): void {
  for (let row = 0; row < BLOCKS_A_SIDE; row++) {
    const at = OPEN + 8 * BLOCK * row
    const open = load<u64>(at) | load<u64>(at, 8) | load<u64>(at, 16) | load<u64>(at, 24)
    store<u64>(OPEN_BLOCKS + 8 * row, (open | (open >> 1) | (open >> 2) | (open >> 3)) & BLOCK_BITS)
    store<u64>(MEASURED_BLOCKS + 8 * row, 0)
  }
}

/** Lowers the distances in the open blocks of a segment's box, and closes the blocks that are then solid. */
function measureSegment(segment: usize, left: f64, top: f64, reach: f64, solid: f64): void {
  const from = v128.load(segment)
  const to = v128.load(segment, 16)
  const corner = f64x2(left, top)
  const first = withinTile(f64x2.sub(f64x2.sub(f64x2.pmin(from, to), corner), f64x2.splat(reach - 0.5)))
  const last = withinTile(f64x2.add(f64x2.sub(f64x2.pmax(from, to), corner), f64x2.splat(reach - 0.5)))
  const columns = (~u64(0) << (i32x4.extract_lane(first, 0) & -BLOCK)) & (~u64(0) >> (63 - i32x4.extract_lane(last, 0)))

  const dx = load<f64>(segment, 16) - load<f64>(segment)
  const dy = load<f64>(segment, 24) - load<f64>(segment, 8)
  const length = sqrt(dx * dx + dy * dy)
  const ux = f64x2.splat(length > 0 ? dx / length : 1)
  const uy = f64x2.splat(length > 0 ? dy / length : 0)
  const half = f64x2.splat(length / 2)
  const originX = f64x2.splat(left + 0.5 - (load<f64>(segment) + dx / 2))
  const originY = f64x2.splat(top + 0.5 - (load<f64>(segment, 8) + dy / 2))
  const solidSquared = f64x2.splat(solid * solid)

  for (let row = i32x4.extract_lane(first, 1) >> 2; row <= i32x4.extract_lane(last, 1) >> 2; row++) {
    let open = load<u64>(OPEN_BLOCKS + 8 * row)
    const blocks = open & columns
    store<u64>(MEASURED_BLOCKS + 8 * row, load<u64>(MEASURED_BLOCKS + 8 * row) | blocks)
    for (let rest = blocks; rest !== 0; rest &= rest - 1) {
      const x = i32(ctz(rest))
      const isSolid = inline.always(measureBlock(x, BLOCK * row, originX, originY, ux, uy, half, solidSquared))
      open ^= u64(isSolid) << x
    }
    store<u64>(OPEN_BLOCKS + 8 * row, open)
  }
}

/** The origin is the centre of the tile's first pixel, seen from the segment's middle. Returns whether all is solid. */
function measureBlock(x: i32, y: i32, originX: v128, originY: v128, ux: v128, uy: v128, half: v128, solid: v128): bool {
  const leftPair = f64x2.add(originX, v128.load(COUNTING + 8 * x))
  const rightPair = f64x2.add(originX, v128.load(COUNTING + 8 * x, 16))
  const block = inline.always(distancesOf(x, y))
  let furthest = f64x2.splat(0)
  for (let row = 0; row < BLOCK; row++) {
    const py = f64x2.add(originY, v128.load64_splat(COUNTING + 8 * (y + row)))
    const at = block + 32 * row
    const a = f64x2.pmin(v128.load(at), inline.always(squaredDistance(leftPair, py, ux, uy, half)))
    const b = f64x2.pmin(v128.load(at, 16), inline.always(squaredDistance(rightPair, py, ux, uy, half)))
    v128.store(at, a)
    v128.store(at, b, 16)
    furthest = f64x2.pmax(furthest, f64x2.pmax(a, b))
  }
  return i64x2.bitmask(f64x2.le(furthest, solid)) === 3
}

/** Raises the coverage of a block's open pixels as `Coverage.cover` does, and forgets its distances. */
function coverBlock(x: i32, top: i32, solid: v128, strength: v128): void {
  let distances = inline.always(distancesOf(x, top))
  for (let y = top; y < top + BLOCK; y++, distances += 32) {
    const open = load<u64>(OPEN + 8 * y)
    const leftPair = inline.always(rampAt(v128.load(distances), solid, strength))
    const rightPair = inline.always(rampAt(v128.load(distances, 16), solid, strength))
    const isOpen = i32x4.ne(v128.and(i32x4.splat(i32(open >> x)), i32x4(1, 2, 4, 8)), i32x4.splat(0))
    const values = v128.and(i32x4.shuffle(leftPair, rightPair, 0, 2, 4, 6), isOpen)
    const at = VALUES + 2 * (TILE * y + x)
    v128.store64_lane(at, i16x8.max_u(v128.load64_zero(at), i16x8.narrow_i32x4_u(values, values)), 0)
    const covered = u64(i32x4.bitmask(i32x4.gt_s(values, i32x4.splat(0))))
    const full = u64(i32x4.bitmask(i32x4.eq(values, i32x4.splat(255))))
    store<u64>(TOUCHED + 8 * y, load<u64>(TOUCHED + 8 * y) | (covered << x))
    store<u64>(OPEN + 8 * y, open & ~(full << x))
    v128.store(distances, f64x2.splat(Infinity))
    v128.store(distances, f64x2.splat(Infinity), 16)
  }
}

function distancesOf(x: i32, y: i32): usize {
  return DISTANCES + (BLOCK_BYTES / BLOCK) * (BLOCKS_A_SIDE * y + x)
}

/** The column and row of the tile's pixel that is nearest to a point, in the first two lanes. */
function withinTile(point: v128): v128 {
  return i32x4.trunc_sat_f64x2_s_zero(f64x2.pmin(f64x2.pmax(point, f64x2.splat(0)), f64x2.splat(TILE - 1)))
}

/** From two points to a segment whose middle is the origin. */
function squaredDistance(px: v128, py: v128, ux: v128, uy: v128, half: v128): v128 {
  const along = f64x2.add(f64x2.mul(px, ux), f64x2.mul(py, uy))
  const aside = f64x2.sub(f64x2.mul(px, uy), f64x2.mul(py, ux))
  const beyond = f64x2.sub(f64x2.pmax(f64x2.abs(along), half), half)
  return f64x2.add(f64x2.mul(beyond, beyond), f64x2.mul(aside, aside))
}

/** Adding 2⁵² to a whole number leaves it as an integer in the low 32 bits of its lane. */
function rampAt(squared: v128, solid: v128, strength: v128): v128 {
  const beyond = f64x2.sub(f64x2.pmax(f64x2.sqrt(squared), solid), solid)
  const value = f64x2.sub(f64x2.add(strength, f64x2.splat(0.5)), f64x2.mul(beyond, strength))
  return f64x2.add(f64x2.floor(f64x2.pmax(value, f64x2.splat(0))), f64x2.splat(4503599627370496))
}
