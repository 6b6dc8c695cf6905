import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { decodeBmp } from '../../shared/index.ts'
import { follow, ROOT } from '../support/cli.ts'
import { scratchFolder } from '../support/server.ts'

test('the demo writes a BMP with the doodles of three clients, one of which drew offline', async () => {
  const cwd = scratchFolder()
  const demo = follow(spawn('npm', ['--prefix', ROOT, 'run', 'demo'], { cwd }))
  onTestFinished(async () => void (await demo.stop()))
  const { code, stdout } = await demo.ended
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(/is back, with [1-9]\d* strokes to send/) })

  const { width, data } = decodeBmp(readFileSync(join(cwd, 'out/demo.bmp')))
  expect(stdout.match(/\b[0-9a-f]{64}\b/g)).toEqual(Array(5).fill(createHash('sha256').update(data).digest('hex')))
  const colorAt = (x: number, y: number) =>
    Buffer.from(data).toString('hex', 4 * (y * width + x), 4 * (y * width + x) + 3)
  const [balloon, hullDrawnOffline, sunRay] = [colorAt(452, 150), colorAt(570, 695), colorAt(820, 263)]
  expect([balloon, hullDrawnOffline, sunRay]).toEqual(['f3a712', 'd1413a', 'ffa500'])
})
