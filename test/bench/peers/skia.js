import { createCanvas } from '@napi-rs/canvas'

/**
 * Times only the drawing: the canvas and the styles are made beforehand, and the pixels are fetched afterwards. Skia
 * records calls and draws them when it is read, so the clock stops once one pixel has been.
 */
export function drawWithSkia(strokes, { width, height, data }) {
  const context = createCanvas(width, height).getContext('2d')
  context.fillStyle = `rgb(${data[0]}, ${data[1]}, ${data[2]})`
  context.fillRect(0, 0, width, height)
  context.getImageData(0, 0, 1, 1)
  context.lineCap = 'round'
  context.lineJoin = 'round'
  const styles = strokes.map(({ color }) => `#${color.toString(16).padStart(8, '0')}`)

  const startedAt = performance.now()
  for (const [index, { points, size }] of strokes.entries()) {
    context.strokeStyle = styles[index]
    context.lineWidth = size
    context.beginPath()
    context.moveTo(points[0][0], points[0][1])
    for (let at = 1; at < points.length; at++) context.lineTo(points[at][0], points[at][1])
    context.stroke()
  }
  context.getImageData(0, 0, 1, 1)
  const ms = performance.now() - startedAt
  return { ms, data: context.getImageData(0, 0, width, height).data }
}
