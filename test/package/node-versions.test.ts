/** The main job and the storage contract, on each version of Node that we support. */
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import sharp from 'sharp'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { type Bitmap, decodeBmp } from '../../shared/index.ts'
import { apiAt } from '../support/api.ts'
import { follow, greetingOf, ROOT } from '../support/cli.ts'
import { fromCondaForge } from '../support/conda-forge.ts'
import { phoneHeic } from '../support/heif-builder.ts'
import { describeWith } from '../support/programs.ts'
import { scratchFolder } from '../support/server.ts'

/** The oldest line that we support, the first whose own SQLite we use, and a recent one. */
const NODE_VERSIONS = ['20.19.3', '22.17.0', '24.16.0']
const COMMAND = ROOT + JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).bin.codoodle
const [RED, GREEN, BLUE, YELLOW] = [
  [200, 60, 40],
  [60, 160, 80],
  [50, 80, 180],
  [230, 210, 120],
]

const DRAW_AND_SAVE = `
  import { createHash } from 'node:crypto'
  import { join } from '${pathToFileURL(`${ROOT}dist/client/sdk/index.js`)}'
  const [, url, id, token] = process.argv
  const room = await join(url, { room: id, token })
  room.stroke({ points: [[10, 4], [80, 4]], color: '#ff00ff', size: 5 })
  const save = await room.save()
  const seen = createHash('sha256').update((await room.pixels()).data).digest('hex')
  console.log(JSON.stringify({ save, seen, base: (await room.entries()).entries[0].image }))
  await room.close()`

interface Photo {
  name: string
  bytes: Uint8Array
  size: number[]
  /** Colours by position, as the photo shows. */
  colours: [x: number, y: number, rgb: number[]][]
}

/** Twelve megapixels, stored sideways with the turn in EXIF, as a phone saves a photo that was taken upright. */
async function uprightJpeg(): Promise<Photo> {
  const bytes = await sharp(Buffer.from([RED, GREEN, BLUE, YELLOW].flat()), {
    raw: { width: 2, height: 2, channels: 3 },
  })
    .resize(4032, 3024, { fit: 'fill', kernel: 'nearest' })
    .withMetadata({ orientation: 6 })
    .jpeg({ quality: 90 })
    .toBuffer()
  return {
    name: 'IMG_0001.JPG',
    bytes,
    size: [3024, 4032],
    colours: [
      [100, 100, BLUE],
      [2900, 100, RED],
      [100, 3900, YELLOW],
      [2900, 3900, GREEN],
    ],
  }
}

/** A grid of tiles in Display P3, stored sideways. These are its colours in sRGB, as Chromium shows them. */
async function uprightHeic(): Promise<Photo> {
  return {
    name: 'IMG_0002.HEIC',
    bytes: await phoneHeic(),
    size: [96, 160],
    colours: [
      [16, 16, [217, 42, 23]],
      [48, 16, [41, 81, 187]],
      [16, 48, [0, 163, 69]],
    ],
  }
}

const colourAt = ({ width, data }: Bitmap, x: number, y: number) => [
  ...data.subarray((y * width + x) * 4).subarray(0, 3),
]

const nodes = []
for (const version of NODE_VERSIONS) nodes.push(await fromCondaForge('nodejs', version, 'node'))
const photos: Record<string, Photo> = {}

beforeAll(async () => {
  photos.JPEG = await uprightJpeg()
  photos.HEIC = await uprightHeic()
})

for (const requirement of nodes) {
  describeWith(requirement, `on ${requirement.name}`, (node) => {
    function run(args: string[], cwd: string) {
      const inherited = Object.entries(process.env).filter(([name]) => !/^(CODOODLE_|VITEST)/.test(name))
      const running = follow(spawn(node, args, { cwd, env: { ...Object.fromEntries(inherited), NO_COLOR: '1' } }))
      onTestFinished(async () => void (await running.kill()))
      return running
    }

    async function serve(cwd: string, ...args: string[]) {
      const running = run([COMMAND, 'serve', '--port=0', ...args], cwd)
      return { ...running, ...(await greetingOf(running.child)) }
    }

    test.each(['JPEG', 'HEIC'])(
      "a phone's %s is served, drawn on and saved, and is the same after a restart",
      async (format) => {
        const { name, bytes, size, colours } = photos[format]
        const cwd = scratchFolder()
        writeFileSync(join(cwd, name), bytes)
        const first = await serve(cwd, name)
        const { room } = first
        const client = await run(['--input-type=module', '-e', DRAW_AND_SAVE, first.url, room.id, room.token], cwd)
          .ended
        expect(client).toMatchObject({ code: 0, stderr: '' })
        expect(await first.stop()).toMatchObject({ code: 0, stderr: '' })

        const { save, seen, base } = JSON.parse(client.stdout)
        const second = await serve(cwd)
        const saved = decodeBmp(await apiAt(second.url).download(room, `saves/${save.id}/image`))
        expect([saved.width, saved.height, colourAt(saved, 40, 4)]).toEqual([...size, [255, 0, 255]])
        for (const [x, y, rgb] of colours)
          expect(colourAt(saved, x, y)).toEqual(rgb.map((level) => expect.closeTo(level, -1)))
        expect([save.pixelHash, createHash('sha256').update(saved.data).digest('hex')]).toEqual([seen, seen])
        expect(await apiAt(second.url).info(room)).toMatchObject({ entries: 2 })
        const tile = `images/${base}/tiles/0/0/0`
        for (const path of [`${tile}.png`, `${tile}.webp`, 'export.jpg?width=48', 'export.webp?width=48']) {
          const { width } = await sharp(await apiAt(second.url).download(room, path)).metadata()
          expect(width, path).toBe(path.startsWith(tile) ? Math.min(512, size[0]) : 48)
        }
        expect(await second.stop()).toMatchObject({ code: 0, stderr: '' })
      },
    )

    test('both stores keep their contract, and data folders and backups work', { timeout: 240_000 }, async () => {
      const files = ['sqlite-contract', 'sqlite-folder', 'postgres'].map(
        (name) => `test/server/storage/${name}.test.ts`,
      )
      const filter = ['--maxWorkers=1', '-t', 'the storage contract|a data folder|a backup']
      const { code, stdout, stderr } = await run(['node_modules/vitest/vitest.mjs', 'run', ...filter, ...files], ROOT)
        .ended
      expect(code, stdout + stderr).toBe(0)
      expect(Number(/Tests +(\d+) passed/.exec(stdout)?.[1])).toBeGreaterThan(50)
    })

    test('a thread that fills its heap fails its task, and leaves the process running', async () => {
      const program = `
        import { WorkerPool } from '${pathToFileURL(`${ROOT}dist/server/render/worker-pool.js`)}'
        const worker = new URL('${pathToFileURL(`${ROOT}test/server/render/faulty-worker.cjs`)}')
        const pool = new WorkerPool({ worker, threads: 1, timeoutMs: 50_000, heapMegabytes: 64 })
        console.log(await pool.run('fillHeap', () => ({})).catch(({ code }) => code))
        await pool.close()`
      const ended = await run(['--input-type=module', '-e', program], ROOT).ended
      expect(ended).toMatchObject({ code: 0, stdout: 'worker-failed\n' })
    })

    test("loading SQLite warns of nothing, and Node's other warnings still show", async () => {
      const program = `
        import { loadDriver } from '${pathToFileURL(`${ROOT}dist/server/storage/sqlite/driver.js`)}'
        console.log(loadDriver() === process.getBuiltinModule('node:sqlite'))
        process.emitWarning('Something else is experimental', 'ExperimentalWarning')`
      const { stdout, stderr } = await run(['--input-type=module', '-e', program], ROOT).ended
      expect(JSON.parse(stdout)).toBe(!requirement.name.startsWith('node 20'))
      expect(stderr.match(/Warning: .*/g)).toEqual(['Warning: Something else is experimental'])
    })
  })
}
