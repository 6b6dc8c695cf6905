/** OpenRaster: a zip of a PNG for each layer, with their order and blending in `stack.xml`. */
import { strToU8, zipSync } from 'fflate'
import type { Density } from '../../shared/bmp/header.ts'
import type { Layer } from '../../shared/document/layer-index.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { EXPORT_FORMATS } from '../../shared/protocol/export-formats.ts'
import { type Blending, PLAIN } from '../../shared/raster/blend.ts'
import { type Plane, planesOf } from '../../shared/replay/planes.ts'
import { encodePng } from '../images/png.ts'
import { sharpFrom } from '../images/raw.ts'

const THUMBNAIL_SIDE = 256
const METRES_PER_INCH = 0.0254
const BLANK: Pixels = { width: 1, height: 1, data: new Uint8Array(4) }

/** Pixels are asked for one picture at a time, so that memory does not grow with the number of layers. */
export interface LayeredPicture {
  /** Bottom to top. */
  readonly layers: readonly Layer[]
  merged(): Promise<Pixels & { readonly density?: Density }>
  readonly base?: () => Promise<Pixels>
  /** Nothing if it is blank. */
  plane(plane: Plane): Promise<Pixels | undefined>
}

export async function encodeOpenRaster(picture: LayeredPicture): Promise<Uint8Array> {
  const files: Record<string, Uint8Array> = {}
  const stack: string[] = []
  const add = async (pixels: Pixels, name: string, { blend, opacity }: Blending, hidden = false): Promise<void> => {
    const src = `data/${stack.length}.png`
    files[src] = await encodePng(pixels)
    const mode = `svg:${blend === 'normal' ? 'src-over' : blend}`
    const visibility = hidden ? 'hidden' : 'visible'
    stack.unshift(`<layer ${attributes({ name, src, x: 0, y: 0, opacity, visibility, 'composite-op': mode })}/>`)
  }

  if (picture.base) await add(await picture.base(), 'Background', PLAIN)
  for (const [index, layer] of picture.layers.entries()) {
    const name = layer.name ?? `Layer ${index + 1}`
    for (const plane of planesOf([layer])) {
      const pixels = await picture.plane(plane)
      if (!plane.isHighlights) await add(pixels ?? BLANK, name, plane, layer.hidden)
      else if (pixels) await add(pixels, `${name} highlights`, plane, layer.hidden)
    }
  }

  const merged = await picture.merged()
  const image = attributes({ version: '0.0.5', w: merged.width, h: merged.height, ...resolutionOf(merged.density) })
  const xml = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<image ${image}>`,
    '<stack>',
    ...stack,
    '</stack>',
    '</image>',
  ]
  const thumbnail = sharpFrom(merged).resize(THUMBNAIL_SIDE, THUMBNAIL_SIDE, {
    fit: 'inside',
    withoutEnlargement: true,
  })
  const contents = {
    // Readers know the format by this, first and not compressed.
    mimetype: strToU8(EXPORT_FORMATS.ora.type),
    'stack.xml': strToU8(xml.join('\n')),
    ...files,
    'mergedimage.png': await encodePng(merged, merged.density),
    'Thumbnails/thumbnail.png': await thumbnail.png().toBuffer(),
  }
  // With a fixed date the same room gives the same bytes, and so the same ETag.
  return zipSync(contents, { level: 0, mtime: new Date(2000, 0, 1) })
}

function resolutionOf(density: Density | undefined): { xres?: number; yres?: number } {
  const [xres, yres] = [density?.x ?? 0, density?.y ?? 0].map((perMetre) => Math.round(perMetre * METRES_PER_INCH))
  return xres > 0 && yres > 0 ? { xres, yres } : {}
}

/** XML has no way to write most control characters, so they become spaces. */
function attributes(values: Record<string, string | number>): string {
  const escaped = (value: string): string =>
    value
      .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')
      .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`)
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(String(value))}"`)
    .join(' ')
}
