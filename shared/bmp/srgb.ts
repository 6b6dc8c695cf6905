/** The 8-bit sRGB level of linear light between 0 and 1. */
export function srgbLevel(light: number): number {
  return Math.round(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055))
}
