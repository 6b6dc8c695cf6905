// node scripts/run.js tsx test/compatibility/make-fixture.ts NAME
// Records a data folder and an archive as this version writes them, for every later version to open.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { decodeBmp } from '../../shared/index.ts'
import { apiAt, type Pass } from '../support/api.ts'
import { buildBmp } from '../support/bmp-builder.ts'
import { runCli, serveCli } from '../support/cli.ts'
import { type Expected, FIXTURES, sha256 } from './fixture.ts'

type Api = ReturnType<typeof apiAt>

const [name = ''] = process.argv.slice(2)
const target = join(FIXTURES, name)
if (!/^[\w.-]+$/.test(name) || existsSync(target)) {
  console.error('Give a new name, such as format-2. A fixture that exists is never made again.')
  process.exit(1)
}

const cwd = mkdtempSync(join(tmpdir(), 'codoodle-'))
const aside = `${target}.partial`
try {
  mkdirSync(aside)
  writeFileSync(join(cwd, 'first.bmp'), buildBmp({ width: 61, height: 40, gap: 3 }))
  // A server that stops compacts its log. The second one's entries are backed up as an uncompacted tail.
  const members = await withServer(drawFirstPart)
  await withServer(async (api, room) => {
    await drawTail(api, members)
    writeFileSync(join(aside, 'expected.json'), `${JSON.stringify(await record(api, room, members), null, 2)}\n`)
    await succeed('backup', join(aside, 'data'))
    await succeed('archive', join(aside, 'room.codoodle'))
  })
  renameSync(aside, target)
} finally {
  for (const folder of [cwd, aside]) rmSync(folder, { recursive: true, force: true })
}

async function withServer<T>(use: (api: Api, room: Pass) => Promise<T>) {
  const server = await serveCli(['first.bmp'], { cwd })
  return use(apiAt(server.url), server.room).finally(() => server.stop())
}

async function succeed(...args: string[]) {
  const { code, stderr } = await runCli(args, { cwd })
  if (code !== 0) throw new Error(stderr)
}

async function drawFirstPart(api: Api, { id, token }: Pass) {
  const owner = { ...(await api.info({ id, token })), token }
  const [editor, demoted, removed] = [
    await api.invite(owner, 'editor', 'Amber Otter'),
    await api.invite(owner, 'editor', 'Teal Heron'),
    await api.invite(owner, 'editor', 'Coral Fox'),
  ]
  await api.addEntries(editor, [{ kind: 'filter', filter: 'invert' }, wave(20), { kind: 'clear' }])
  const body = buildBmp({ width: 121, height: 80, bitCount: 32, topDown: true, pixel: fadingAtTheBottom })
  await api.json('PUT', `/rooms/${id}/base?name=second.bmp`, { token, body })
  await drawAndErase(api, owner)
  await api.addEntries(demoted, [wave(8, { size: 0.7, color: '#0b68cb' }), wave(13, { size: 2, color: '#0b68cb' })])
  // Enough bytes for compaction to seal a record. They lie off the image, where they are quick to draw.
  await api.addEntries(demoted, Array(5).fill(wave(-500, {}, 10_000)))
  await api.save(owner)
  await api.addEntries(editor, [
    wave(24, { key: 'first-part', size: 6, color: '#e5484d80' }),
    wave(27, { continues: 'first-part', size: 6, color: '#e5484d80' }),
    wave(34, { hard: true, size: 2, color: '#111', frame: [242, 160] }),
    { kind: 'shape', shape: 'ellipse', from: [6, 38], to: [40, 66], size: 2, color: '#111' },
    { kind: 'fill', at: [22, 52], tolerance: 90, color: '#30a46c' },
    { kind: 'shape', shape: 'rectangle', from: [46, 40], to: [66, 54], filled: true, opacity: 0.6 },
    { kind: 'shape', shape: 'arrow', from: [46, 70], to: [72, 58], size: 2, color: '#111' },
    { kind: 'shape', shape: 'line', from: [0, 76], to: [121, 72], size: 1, color: '#111' },
    { kind: 'text', text: 'Hi é', at: [76, 38], size: 18, color: '#5b21b6' },
  ])
  await paintAndMarkUp(api, editor)
  await api.addEntries(removed, [wave(50, { size: 20, color: '#000' })])
  return { owner: owner as typeof editor, editor, demoted, removed }
}

/** Before any save, since an erasure deletes those. */
async function drawAndErase(api: Api, owner: Pass & Parameters<Api['invite']>[0]) {
  const { id, token } = owner
  const erased = await api.invite(owner, 'editor', 'Olive Wren')
  await api.addEntries(erased, [wave(60)])
  await api.json('POST', `/rooms/${id}/redactions`, { token, json: { box: [104, 2, 12, 9] } })
  await api.request('DELETE', `/rooms/${id}/authors/${erased.author}`, { token })
  await api.json('PATCH', `/rooms/${id}`, { token, json: { title: 'Every kind' } })
}

async function paintAndMarkUp(api: Api, editor: Pass) {
  const body = buildBmp({ width: 9, height: 7 })
  const { image } = await api.json('POST', `/rooms/${editor.id}/images`, { token: editor.token, body })
  const steps = [
    { kind: 'layer', key: 'colour', name: 'Colour', below: 'default' },
    { kind: 'layer', key: 'light', blend: 'screen', opacity: 0.7, locked: true },
    { kind: 'shape', shape: 'rectangle', from: [84, 58], to: [104, 70], size: 1, color: '#111', meta: { note: 1 } },
    { kind: 'fill', at: [94, 64], tolerance: 90, gap: 2, color: '#f5d90a', layer: 'colour' },
    wave(44, { size: 16, softness: 0.8, color: '#f76b15', layer: 'light' }),
    wave(47, { size: 8, softness: 0.5, erase: true, layer: 'light' }),
    wave(46, { size: 7, highlight: true, smooth: true, color: '#ffe629' }, 9),
    { kind: 'image', key: 'placed', image, box: [8, 4, 22, 16] },
    { kind: 'pixelate', box: [40, 4, 24, 16], cell: 8 },
    { kind: 'step', at: [72, 12], size: 10 },
    { kind: 'text', key: 'label', text: 'Two lines', at: [84, 14], size: 9, width: 26, bold: true, backing: true },
    { kind: 'edit', targets: ['placed', 'first-part'], rotate: 8, scale: 0.9, move: [2, 1] },
    { kind: 'edit', targets: ['label'], text: 'New words', color: '#0b68cb' },
    { kind: 'edit', targets: ['colour'], blend: 'multiply' },
    { kind: 'duplicate', targets: ['placed'], move: [0, 50] },
  ]
  for (const entry of steps) await api.addEntries(editor, [entry])
}

type Members = Awaited<ReturnType<typeof drawFirstPart>>

async function drawTail(api: Api, { owner, editor, demoted, removed }: Members) {
  const steps: [Pass, object][] = [
    [owner, { kind: 'revert', member: removed.author }],
    [editor, { kind: 'filter', filter: 'contrast', amount: -30 }],
    [editor, { kind: 'filter', filter: 'brightness', amount: 10 }],
    [editor, { kind: 'filter', filter: 'grayscale' }],
    [editor, { kind: 'undo' }],
    [demoted, { kind: 'stroke', points: [0, 70].map((at) => [20 + at / 2, at]), size: 5, erase: true }],
    [demoted, { kind: 'undo' }],
    [demoted, { kind: 'redo' }],
    [editor, { kind: 'crop', box: [2, 1, 116, 78] }],
    [editor, { kind: 'turn', degrees: 180, flip: 'horizontal' }],
  ]
  for (const [member, entry] of steps) await api.addEntries(member, [entry])
  const { id, token } = owner
  await api.json('PATCH', `/rooms/${id}/members/${demoted.author}`, { token, json: { role: 'viewer' } })
  await api.request('DELETE', `/rooms/${id}/members/${removed.author}`, { token })
}

async function record(api: Api, room: Pass, members: Members): Promise<Expected> {
  const get = (path: string) => api.json('GET', `/rooms/${room.id}/${path}`, room)
  const { entries, invites } = await api.info(room)
  const save = await api.save(room)
  const json = { width: 40, frames: 3 }
  const timelapse = await api.json('POST', `/rooms/${room.id}/timelapses`, { token: room.token, json })
  await get(`timelapses/${timelapse.id}?wait=30`)

  const pixelHashes: Record<string, string> = {}
  for (const query of [
    '',
    'layer=doodle&width=363',
    'layer=doodle',
    ...Array.from({ length: entries }, (_, n) => `upto=${n + 1}`),
  ]) {
    pixelHashes[query] = sha256(decodeBmp(await api.download(room, `export.bmp?${query}`)).data)
  }
  const fileHashes: Record<string, string> = {}
  for (const path of [`saves/${save.id}/image`, `timelapses/${timelapse.id}/image`, 'export.bmp']) {
    fileHashes[path] = sha256(await api.download(room, path))
  }
  const held = ({ author, token, role }: Members['editor']) => ({ author, token, role })
  const { owner, editor, demoted, removed } = members
  return {
    room: room.id,
    invites,
    members: {
      owner: held(owner),
      editor: held(editor),
      demoted: held({ ...demoted, role: 'viewer' }),
      removed: held(removed),
    },
    authors: await get('authors'),
    entries,
    pixelHashes,
    save,
    fileHashes,
  }
}

function wave(y: number, more: object = {}, length = 40) {
  const steps = Array.from({ length }, (_, step) => step / length)
  const points = steps.map((t) => [4 + 114 * t, y + 3 * Math.sin(18 * t)])
  return { kind: 'stroke', points, pressure: steps.map((t) => 1 - t / 2), ...more }
}

function fadingAtTheBottom(x: number, y: number) {
  return Math.min(255, 30 * (80 - y)) * 2 ** 24 + ((255 - x) << 16) + ((255 - y) << 8) + 200
}
