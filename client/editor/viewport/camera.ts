import type { Point, Region, Size } from '../../sdk/index.ts'

/** Where the picture lies on the stage: its top left corner in CSS pixels, and CSS pixels per picture pixel. */
export interface Camera {
  readonly x: number
  readonly y: number
  readonly zoom: number
}

const MIN_ZOOM = 1 / 128
const MAX_ZOOM = 64
/** How much of the picture, in CSS pixels, always stays on the stage, so that nobody loses it. */
const FOOTHOLD = 48
const ZOOM_STOPS = [0.01, 0.02, 0.05, 0.1, 0.15, 0.25, 0.33, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]

export function toPicture(camera: Camera, [x, y]: Point): Point {
  return [(x - camera.x) / camera.zoom, (y - camera.y) / camera.zoom]
}

export function toStage(camera: Camera, [x, y]: Point): Point {
  return [camera.x + x * camera.zoom, camera.y + y * camera.zoom]
}

export function panned(camera: Camera, [right, down]: Point): Camera {
  return { ...camera, x: camera.x + right, y: camera.y + down }
}

/** The picture's point under `anchor` stays there. */
export function zoomed(camera: Camera, wanted: number, anchor: Point): Camera {
  const zoom = clamp(wanted, MIN_ZOOM, MAX_ZOOM)
  const [x, y] = toPicture(camera, anchor)
  return { x: anchor[0] - x * zoom, y: anchor[1] - y * zoom, zoom }
}

export function nextZoomStop(zoom: number, direction: 'in' | 'out'): number {
  return direction === 'in'
    ? (ZOOM_STOPS.find((stop) => stop > zoom * 1.05) ?? MAX_ZOOM)
    : (ZOOM_STOPS.findLast((stop) => stop < zoom / 1.05) ?? MIN_ZOOM)
}

/** Centres the picture in `space`. A small one is enlarged by a whole factor only, which keeps it sharp. */
export function fitted(picture: Size, space: Region): Camera {
  const exact = Math.min(space.width / picture.width, space.height / picture.height)
  const zoom = clamp(exact > 1 ? Math.floor(exact) : exact, MIN_ZOOM, MAX_ZOOM)
  return {
    x: space.x + (space.width - picture.width * zoom) / 2,
    y: space.y + (space.height - picture.height * zoom) / 2,
    zoom,
  }
}

export function keptInSight(camera: Camera, picture: Size, stage: Size): Camera {
  const keep = (offset: number, length: number, room: number): number => {
    const foothold = Math.min(FOOTHOLD, length)
    return clamp(offset, foothold - length, room - foothold)
  }
  return {
    x: keep(camera.x, picture.width * camera.zoom, stage.width),
    y: keep(camera.y, picture.height * camera.zoom, stage.height),
    zoom: camera.zoom,
  }
}

/** A corner between two device pixels would blur the whole picture. */
export function onDevicePixels({ x, y, zoom }: Camera, pixelRatio: number): Camera {
  return { x: Math.round(x * pixelRatio) / pixelRatio, y: Math.round(y * pixelRatio) / pixelRatio, zoom }
}

/** The part of the picture's plane that the stage shows. It may reach off the picture. */
export function sightOf(camera: Camera, stage: Size): Region {
  const [x, y] = toPicture(camera, [0, 0])
  return { x, y, width: stage.width / camera.zoom, height: stage.height / camera.zoom }
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high)
}
