/** The CIE x and y of white, red, green and blue, in the order of PNG's cHRM chunk. */
export type Primaries = readonly number[]

type Vector = readonly number[]
export type Matrix = readonly Vector[]

export const D65 = [0.3127, 0.329]
export const SRGB_PRIMARIES: Primaries = [...D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06]

/** From XYZ to cone responses, which are scaled to adapt one white to another. */
const BRADFORD: Matrix = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
]

/** Writers round sRGB's numbers differently. */
export function isSrgbPrimaries(primaries: Primaries): boolean {
  return primaries.every((value, index) => Math.abs(value - SRGB_PRIMARIES[index]) < 0.001)
}

/** False for numbers that describe no gamut, such as all zeros. */
export function spansColours(primaries: Primaries): boolean {
  return primaries.every((value) => value <= 1) && matrixToSrgb(primaries).flat().every(Number.isFinite)
}

/** From linear light in `primaries` to linear sRGB. White stays white. */
export function matrixToSrgb(primaries: Primaries): Matrix {
  return multiply(invert(matrixToCones(SRGB_PRIMARIES)), matrixToCones(primaries))
}

/** To cone responses as shares of white's. */
function matrixToCones(primaries: Primaries): Matrix {
  const [white, ...colours] = [0, 2, 4, 6].map((at) => {
    const [x, y] = primaries.slice(at)
    return apply(BRADFORD, [x, y, 1 - x - y])
  })
  const unscaled = white.map((response, cone) => colours.map((colour) => colour[cone] / response))
  const strengths = apply(invert(unscaled), [1, 1, 1])
  return unscaled.map((row) => row.map((value, colour) => value * strengths[colour]))
}

function apply(matrix: Matrix, vector: Vector): Vector {
  return matrix.map((row) => row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
}

function multiply(left: Matrix, right: Matrix): Matrix {
  return left.map((row) => row.map((_, x) => row[0] * right[0][x] + row[1] * right[1][x] + row[2] * right[2][x]))
}

function invert(matrix: Matrix): Matrix {
  const at = (y: number, x: number): number => matrix[y % 3][x % 3]
  const cofactor = (y: number, x: number): number =>
    at(y + 1, x + 1) * at(y + 2, x + 2) - at(y + 1, x + 2) * at(y + 2, x + 1)
  const determinant = matrix[0].reduce((sum, value, x) => sum + value * cofactor(0, x), 0)
  return matrix.map((row, y) => row.map((_, x) => cofactor(x, y) / determinant))
}
