/** Retakes docs/editor.png: a real room, with three SDK clients caught in mid-stroke. */
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join as joinPath } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Browser } from 'playwright-core'
import sharp from 'sharp'
import { join, type Point, type Room, type StrokeOptions } from '../client/sdk/index.ts'
import { sampleImage } from '../server/images/sample.ts'
import { type Server, startServer } from '../server/index.ts'
import { editorOn } from '../test/e2e/editor.ts'
import { CHROMIUM, launchChromium } from '../test/support/browser.ts'
import { balloon, curve, INK, sailboat, sunAndGulls } from './demo/sketches.ts'

const OUTPUT = fileURLToPath(new URL('../docs/editor.png', import.meta.url))

const GUESTS: { name: string; done: StrokeOptions[]; live: StrokeOptions }[] = [
  { name: 'Maple Otter', done: balloon(), live: { points: trace(heart, 0.86), color: '#e5484d', size: 6 } },
  { name: 'Ivory Heron', done: sailboat(), live: { points: trace(fish, 0.93), color: '#2f5fd0', size: 5 } },
  { name: 'Hazel Fox', done: sunAndGulls(), live: { points: trace(breeze, 1), color: '#ffffff', size: 5 } },
]

/** On the balloon, the sail and the hull. */
const SHADOWS: StrokeOptions[] = [
  { points: curve(430, 92, 368, 150, 441, 248), size: 56, pressure: swell(0.4, 1, 0.25) },
  { points: curve(566, 500, 572, 580, 580, 640), size: 64, pressure: swell(0.1, 0.7, 0.8), opacity: 0.3 },
  { points: curve(490, 700, 570, 714, 650, 700), size: 28 },
]

async function capture(server: Server, browser: Browser): Promise<Buffer> {
  const { id, invites, token, url } = await server.createRoom({ image: sampleImage(), name: 'lake.bmp' })
  const editor = editorOn(await browser.newPage({ viewport: { width: 1540, height: 800 }, deviceScaleFactor: 1.25 }))
  const owner = await join(server.url, { room: id, token })
  const guests: Room[] = []
  await owner.edit({ targets: ['default'], name: 'Lines' })
  const colour = owner.layer({ name: 'Colour', below: 'default' })
  const shading = owner.layer({ name: 'Shading', below: 'default', blend: 'multiply', opacity: 0.8 })
  await owner.stored()
  await owner.close()
  try {
    await editor.page.goto(url)
    await editor.painted()
    for (const { name, done } of GUESTS) {
      const guest = await joinInNewColor([owner, ...guests], () =>
        join(server.url, { room: id, invite: invites.editor, name }),
      )
      guests.push(guest)
      for (const stroke of done) guest.stroke({ ...stroke, layer: stroke.color === INK ? 'default' : colour })
    }
    guests[0].setActiveLayer(colour)
    guests[2].setActiveLayer(shading)
    for (const stroke of SHADOWS) guests[2].stroke({ color: '#6a4a8c', opacity: 0.5, softness: 1, ...stroke })
    await guests[1].text({ text: 'Wish you were here!', at: [44, 722], size: 31, color: '#ffffff', font: 'serif' })
    await editor.draw(...trace((t) => [46 + 300 * t, 770 - 7 * Math.sin(t * Math.PI)], 1, 12))
    await editor.choose('Menu', 'Layers')
    await editor.page.mouse.move(100, 20)
    for (const [index, { live }] of GUESTS.entries()) {
      const { points, ...pen } = live
      const stroke = guests[index].beginStroke({ ...pen, layer: colour })
      for (const [x, y] of points) {
        stroke.add([x, y])
        guests[index].setCursor([x, y])
      }
    }
    await editor.sees(/^Stored$/)
    await editor.sees(GUESTS[2].name)
    // The cursors glide to their places, and the thumbnails are drawn.
    await editor.page.waitForTimeout(2500)
    await editor.painted()
    return await editor.page.screenshot()
  } finally {
    await Promise.all(guests.map((guest) => guest.close()))
  }
}

/** A member's colour comes from their random id. */
async function joinInNewColor(others: Room[], enter: () => Promise<Room>): Promise<Room> {
  const channels = ({ color }: Room): number[] => [...Buffer.from(color.slice(1), 'hex')]
  for (;;) {
    const room = await enter()
    const apart = (other: Room): number => Math.hypot(...channels(other).map((value, at) => value - channels(room)[at]))
    if (others.every((other) => apart(other) > 90)) return room
    await room.close()
  }
}

function trace(at: (t: number) => Point, upTo: number, steps = 120): Point[] {
  return Array.from({ length: steps + 1 }, (_, step) => at((upTo * step) / steps))
}

/** A pressure for each point of a `curve`. */
function swell(start: number, middle: number, end: number): number[] {
  return curve(start, 0, middle, 0, end, 0).map(([pressure]) => pressure)
}

function heart(t: number): Point {
  const angle = Math.PI - 2 * Math.PI * t
  const rise = 13 * Math.cos(angle) - 5 * Math.cos(2 * angle) - 2 * Math.cos(3 * angle) - Math.cos(4 * angle)
  return [250 - 52 * Math.sin(angle) ** 3, 262 - 3.2 * rise]
}

function fish(t: number): Point {
  const angle = Math.PI * (0.75 - 1.5 * t)
  const [x, y] = [Math.cos(angle) - Math.sin(angle) ** 2 / Math.SQRT2, Math.cos(angle) * Math.sin(angle)]
  return [900 - 62 * x, 630 + 56 * y]
}

function breeze(t: number): Point {
  const angle = 6 * Math.PI * t
  return [800 + 130 * t + 18 * Math.sin(angle), 72 - 22 * t + 15 * Math.cos(angle)]
}

if (!CHROMIUM.found) throw new Error(`This needs Chromium: ${CHROMIUM.install}`)
const data = await mkdtemp(joinPath(tmpdir(), 'codoodle-screenshot-'))
const [server, browser] = await Promise.all([startServer({ port: 0, data }), launchChromium(CHROMIUM.found)])
try {
  const { size } = await sharp(await capture(server, browser))
    .png({ compressionLevel: 9, adaptiveFiltering: true })
    .toFile(OUTPUT)
  console.log(`Wrote ${OUTPUT}, ${Math.round(size / 1000)} kB.`)
} finally {
  await Promise.all([browser.close(), server.close()])
  await rm(data, { recursive: true })
}
