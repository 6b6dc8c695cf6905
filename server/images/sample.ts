import { encodeBmp } from '../../shared/bmp/encode.ts'
import { type Colour, gradient, Painting } from './painting.ts'

const WIDTH = 1200
const HEIGHT = 800
const SHORE = 540
const SUN = { x: 820, y: 366 }
const WHITE: Colour = [255, 255, 255]
const SUNLIGHT: Colour = [255, 244, 208]

/** The picture of a first start: a lake at sunrise, pale and empty enough for any pen to show. */
export function sampleImage(): Uint8Array {
  const painting = new Painting({ width: WIDTH, height: HEIGHT })
  paintSky(painting)
  paintHills(painting)
  paintLake(painting)
  paintBanks(painting)
  return encodeBmp(painting)
}

function paintSky(painting: Painting): void {
  painting.wash(SHORE, gradient(0x8cc0ea, 0xadd3f0, 0xd9e5ef, 0xfce3cf, 0xffcfa8))
  painting.ellipse(SUN.x, SUN.y, { width: 620, height: 480 }, SUNLIGHT, 0.75, 1)
  painting.ellipse(SUN.x, SUN.y, { width: 116, height: 116 }, [255, 253, 240], 1, 0.04)
  paintCloud(painting, 230, 165, 1)
  paintCloud(painting, 1010, 120, 0.7)
  paintCloud(painting, 560, 262, 0.45)
}

function paintCloud(painting: Painting, x: number, y: number, scale: number): void {
  const puffs = [
    [4, 18, 210, 40],
    [-88, 13, 76, 48],
    [-46, -4, 84, 74],
    [14, -18, 108, 100],
    [68, 4, 80, 62],
    [104, 16, 64, 40],
  ]
  for (const [across, down, width, height] of puffs) {
    const size = { width: width * scale, height: height * scale }
    painting.ellipse(x + across * scale, y + down * scale, size, [250, 251, 255], 1, 0.08)
  }
}

function paintHills(painting: Painting): void {
  const valley = (x: number): number => 1 / (1 + ((x - SUN.x + 30) / 190) ** 2)
  const far = (x: number): number => 360 + 70 * valley(x) + 46 * waves(x / 105 + 2.6)
  const middle = (x: number): number => 435 + 55 * valley(x) + 26 * waves(x / 135 + 7.3)
  const near = (x: number): number => 490 + 40 * valley(x) + 14 * waves(x / 120 + 1.1)
  painting.land(far, 310, SHORE, gradient(0xa9b0da, 0xd9c6d8, 0xf3d4c8))
  painting.land(middle, 410, SHORE, gradient(0x83a3c8, 0xbdc4d6))
  painting.land(near, 470, SHORE, gradient(0x5f9aab, 0x86b5b8))
}

function paintLake(painting: Painting): void {
  painting.reflect(SHORE, gradient(0xd8ecf0, 0xa5d3e6, 0x7dbadd), 0.55)
  painting.ellipse(SUN.x, 2 * SHORE - SUN.y, { width: 300, height: 240 }, SUNLIGHT, 0.55, 1)
  for (let glint = 0; glint < 22; glint++) {
    const y = SHORE + 8 + glint * 6 + glint * glint * 0.18
    const size = { width: 70 + glint * 4 + 36 * Math.sin(glint * 2.4), height: 4 + glint / 8 }
    painting.ellipse(SUN.x + Math.sin(glint * 4.1) * (10 + glint * 2), y, size, SUNLIGHT, 0.75, 0.7)
  }
  painting.ellipse(WIDTH / 2, SHORE, { width: 2 * WIDTH, height: 5 }, WHITE, 0.55, 1)
}

function paintBanks(painting: Painting): void {
  const back = (x: number): number => 668 + (x / 52) ** 2 + 6 * waves(x / 110)
  const front = (x: number): number => 728 + 86 * Math.sin((x / WIDTH) * 2.7) ** 2 + 5 * waves(x / 140 + 4)
  painting.land(back, 660, HEIGHT, gradient(0x8fc49a, 0x62a58a))
  const firs = [
    [52, 150],
    [128, 196],
    [196, 118],
  ]
  for (const [x, height] of firs) paintFir(painting, x, back(x) + 14, height)
  painting.land(front, 720, HEIGHT, gradient(0x5fa583, 0x3f866f))
  paintFir(painting, 1128, front(1128) + 16, 128)
}

function paintFir(painting: Painting, x: number, ground: number, height: number): void {
  painting.cone(x, ground - height * 0.6, { width: height * 0.07, height: height * 0.6 }, [84, 78, 76])
  for (let tier = 3; tier >= 0; tier--) {
    const size = { width: height * (0.22 + tier * 0.075), height: height * (0.27 + tier * 0.05) }
    painting.cone(x, ground - height * (1 - tier * 0.155), size, [58 - tier * 6, 128 - tier * 9, 116 - tier * 7])
  }
}

/** A rolling line, roughly between -1 and 1, that does not visibly repeat. */
function waves(along: number): number {
  return 0.68 * Math.sin(along) + 0.26 * Math.sin(along * 2.3 + 1) + 0.08 * Math.sin(along * 5.1 + 2)
}
