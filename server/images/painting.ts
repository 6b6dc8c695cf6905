import type { Pixels, Size } from '../../shared/pixels.ts'

export type Colour = readonly [red: number, green: number, blue: number]

/** Takes 0 at the top or centre of a shape, and 1 at its foot or rim. */
export type Gradient = (position: number) => Colour

/** Evenly spaced stops, each 0xRRGGBB. */
export function gradient(...stops: number[]): Gradient {
  const steps = 512
  const colours = Array.from({ length: steps + 1 }, (_, step): Colour => {
    const scaled = (step / steps) * (stops.length - 1)
    const [from, to] = [stops[Math.floor(scaled)], stops[Math.ceil(scaled)]]
    const channel = (shift: number): number =>
      ((from >> shift) & 0xff) * (1 - (scaled % 1)) + ((to >> shift) & 0xff) * (scaled % 1)
    return [channel(16), channel(8), channel(0)]
  })
  return (position) => colours[(clamp(position) * steps) | 0]
}

export function clamp(value: number): number {
  return Math.min(Math.max(value, 0), 1)
}

/** The few soft-edged shapes that the sample picture is painted with. */
export class Painting implements Pixels {
  readonly width: number
  readonly height: number
  readonly data: Uint8Array

  constructor({ width, height }: Size) {
    this.width = width
    this.height = height
    this.data = new Uint8Array(width * height * 4).fill(0xff)
  }

  /** Paints whole rows, from the top down to `foot`. */
  wash(foot: number, shade: Gradient): void {
    for (let y = 0; y < foot; y++) {
      this.blend(0, y, shade(y / foot), 1)
      const row = new Uint32Array(this.data.buffer, y * this.width * 4, this.width)
      row.fill(row[0])
    }
  }

  /** Fills each column from `ridge(x)` down to `foot`, shaded from `crest` down. */
  land(ridge: (x: number) => number, crest: number, foot: number, shade: Gradient): void {
    const tops = Float64Array.from({ length: this.width }, (_, x) => ridge(x))
    for (let y = Math.max(0, Math.floor(Math.min(...tops))); y < foot; y++) {
      const colour = shade((y - crest) / (foot - crest))
      for (let x = 0; x < this.width; x++) if (y + 1 > tops[x]) this.blend(x, y, colour, clamp(y + 1 - tops[x]))
    }
  }

  /** `softness` is the share of the radius over which the edge fades. */
  ellipse(centreX: number, centreY: number, size: Size, colour: Colour, opacity: number, softness: number): void {
    const [radiusX, radiusY] = [size.width / 2, size.height / 2]
    const [left, right] = [Math.max(0, Math.ceil(centreX - radiusX)), Math.min(this.width, centreX + radiusX)]
    for (let y = Math.max(0, Math.ceil(centreY - radiusY)); y < Math.min(this.height, centreY + radiusY); y++) {
      const down = (y - centreY) / radiusY
      for (let x = left; x < right; x++) {
        const across = (x - centreX) / radiusX
        const depth = clamp((1 - Math.sqrt(across * across + down * down)) / softness)
        if (depth > 0) this.blend(x, y, colour, opacity * depth * depth * (3 - 2 * depth))
      }
    }
  }

  /** An upright triangle, as a tier of a fir tree. */
  cone(tipX: number, tipY: number, size: Size, colour: Colour): void {
    for (let y = Math.ceil(tipY); y < Math.min(this.height, tipY + size.height); y++) {
      const reach = (((y - tipY) / size.height) * size.width) / 2
      for (let x = Math.max(0, Math.floor(tipX - reach)); x < Math.min(this.width, tipX + reach + 1); x++) {
        this.blend(x, y, colour, clamp(reach + 0.5 - Math.abs(x - tipX)))
      }
    }
  }

  /** Mirrors what is above `shore` into all that is below it, rippled and tinted. */
  reflect(shore: number, tint: Gradient, opacity: number): void {
    const rowBytes = this.width * 4
    for (let y = shore; y < this.height; y++) {
      const depth = y - shore
      const ripple = Math.round(Math.sin(Math.sqrt(depth) * 7) * Math.min(4, depth / 25)) * 4
      const source = (shore - 1 - depth) * rowBytes
      this.data.copyWithin(y * rowBytes, source, source + rowBytes)
      this.data.copyWithin(
        y * rowBytes + Math.max(0, ripple),
        source + Math.max(0, -ripple),
        source + rowBytes - Math.max(0, ripple),
      )
      const colour = tint(depth / (this.height - shore))
      for (let x = 0; x < this.width; x++) this.blend(x, y, colour, opacity)
    }
  }

  private blend(x: number, y: number, colour: Colour, opacity: number): void {
    const { data } = this
    const at = (y * this.width + x) * 4
    data[at] += (colour[0] - data[at]) * opacity + 0.5
    data[at + 1] += (colour[1] - data[at + 1]) * opacity + 0.5
    data[at + 2] += (colour[2] - data[at + 2]) * opacity + 0.5
  }
}
