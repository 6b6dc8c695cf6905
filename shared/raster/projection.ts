/** Between the base, where entries are stored and painted, and the picture as it shows, after crop and turn. */
import type { Box, Pixels, Point, Region, Size } from '../pixels.ts'
import { intersection, isEmpty, toRegion } from './bounds.ts'
import { edgesOfBox, mapEdges } from './edges.ts'
import { apply, chain, type Matrix, translation } from './matrix.ts'
import { matrixOf, type Orientation, orientPixels, reverseOf, swapsSides, UPRIGHT } from './orientation.ts'

/** Points and boxes map exactly, also outside the picture. */
export class Projection {
  readonly base: Size
  /** The part of the base that shows. */
  readonly crop: Region
  readonly orientation: Orientation
  /** Of the picture. */
  readonly size: Size
  /** Neither cropped nor turned. */
  readonly isIdentity: boolean
  readonly toPicture: Matrix
  readonly toBase: Matrix

  constructor({ width, height }: Size, crop: Region = { x: 0, y: 0, width, height }, orientation = UPRIGHT) {
    this.base = { width, height }
    this.crop = crop
    this.orientation = orientation
    this.size = swapsSides(orientation)
      ? { width: crop.height, height: crop.width }
      : { width: crop.width, height: crop.height }
    this.isIdentity = orientation === UPRIGHT && !this.isCropped
    this.toPicture = chain(translation(-crop.x, -crop.y), matrixOf(orientation, crop))
    this.toBase = chain(matrixOf(reverseOf(orientation), this.size), translation(crop.x, crop.y))
  }

  get isCropped(): boolean {
    const { crop, base } = this
    return crop.x !== 0 || crop.y !== 0 || crop.width !== base.width || crop.height !== base.height
  }

  equals({ base, crop, orientation }: Projection): boolean {
    const own = [this.base.width, this.base.height, ...boxOf(this.crop), this.orientation]
    return [base.width, base.height, ...boxOf(crop), orientation].every((value, at) => value === own[at])
  }

  pointToBase(point: Point): Point {
    return this.isIdentity ? point : apply(this.toBase, point)
  }

  pointToPicture(point: Point): Point {
    return this.isIdentity ? point : apply(this.toPicture, point)
  }

  /** The base's pixel that shows at a point. Rounding down after a flip would give its neighbour. */
  pixelToBase([x, y]: Point): Point {
    const [baseX, baseY] = apply(this.toBase, [Math.floor(x) + 0.5, Math.floor(y) + 0.5])
    return [Math.floor(baseX), Math.floor(baseY)]
  }

  boxToBase(box: Box): Box {
    return boxOf(toRegion(mapEdges(edgesOfBox(box), this.toBase)))
  }

  boxToPicture(box: Box): Box {
    return boxOf(toRegion(mapEdges(edgesOfBox(box), this.toPicture)))
  }

  regionToBase(region: Region): Region {
    return toRegion(mapEdges(edgesOfBox(boxOf(region)), this.toBase))
  }

  /** Where a region of the base shows. Nothing if all of it is cropped away. */
  visiblePart(region: Region): Region | undefined {
    const shown = intersection(edgesOfBox(boxOf(region)), edgesOfBox(boxOf(this.crop)))
    return isEmpty(shown) ? undefined : toRegion(mapEdges(shown, this.toPicture))
  }

  /** Turns the pixels of any region of the base into those of the region where it shows. */
  pixelsToPicture(pixels: Pixels, out?: Uint8Array): Pixels {
    return orientPixels(pixels, this.orientation, out)
  }

  pixelsToBase(pixels: Pixels, out?: Uint8Array): Pixels {
    return orientPixels(pixels, reverseOf(this.orientation), out)
  }
}

export function boxOf({ x, y, width, height }: Region): Box {
  return [x, y, width, height]
}
