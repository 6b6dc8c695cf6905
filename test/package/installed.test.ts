/**
 * The tarball of `npm pack`, unpacked outside the checkout. Its dependencies are links, so no registry is needed.
 * The cluster's packages are left out, so every test here also shows that they are not loaded.
 */
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, posix } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { editorOn } from '../e2e/editor.ts'
import { apiAt } from '../support/api.ts'
import { CHROMIUM, launchChromium, openProfile } from '../support/browser.ts'
import { follow, greetingOf, ROOT } from '../support/cli.ts'
import { describeWith } from '../support/programs.ts'
import { scratchFolder } from '../support/server.ts'
import { PUBLIC_EDITOR_TYPES, PUBLIC_NAMES } from './public-names.ts'

const CLUSTER_PACKAGES = ['pg', 'pg-boss', 'ioredis']
const run = promisify(execFile)

/** Both TypeScript and JavaScript. */
const PROGRAM = `
  import { join } from 'codoodle/client'
  import { startServer } from 'codoodle/server'
  import { decodeBmp } from 'codoodle/shared'

  const server = await startServer({ port: 0, data: 'rooms' })
  const { id, token } = await server.createRoom({ width: 9, height: 5 })
  const room = await join(server.url, { room: id, token })
  room.stroke({ points: [[0, 0], [8, 4]], color: '#ffa500', size: 3 })
  const { bytes } = await room.downloadSave((await room.save()).id)
  console.log(decodeBmp(bytes).data.slice(0, 4).join(), (await room.pixels()).data.slice(0, 4).join())
  await room.close()
  await server.close()
`

let project: string
let installed: string
let packed: string[]

const manifest = () => JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'))

function link(name: string) {
  mkdirSync(dirname(join(project, 'node_modules', name)), { recursive: true })
  symlinkSync(`${ROOT}node_modules/${name}`, join(project, 'node_modules', name), 'junction')
}

/** Resolves only when the program ends by itself. */
function runProgram(source: string, cwd = scratchFolder()) {
  writeFileSync(join(project, 'program.js'), source)
  return run(process.execPath, [join(project, 'program.js')], { cwd })
}

beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), 'codoodle-'))
  installed = join(project, 'node_modules/codoodle')
  mkdirSync(installed, { recursive: true })
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
  const { stdout } = await run('npm', ['pack', '--json', '--pack-destination', project], { cwd: ROOT })
  const [{ filename, files }] = JSON.parse(stdout.slice(stdout.indexOf('[')))
  packed = files.map(({ path }: { path: string }) => path)
  await run('tar', ['-xzf', join(project, filename), '--strip-components=1', '-C', installed])
  const { dependencies, optionalDependencies } = manifest()
  for (const name of Object.keys({ ...dependencies, ...optionalDependencies }))
    if (!CLUSTER_PACKAGES.includes(name)) link(name)
  for (const name of ['@types/node', '@types/react', 'express']) link(name)
}, 180_000)

afterAll(() => rmSync(project, { recursive: true, force: true }))

test('the package holds what is built, the docs and the licence, and nothing else', () => {
  expect(packed).toEqual(expect.arrayContaining(['LICENSE', 'docs/cli.md', 'dist/editor/index.html']))
  const wanted = /^(dist\/(client|editor|server|shared)\/|docs\/|(LICENSE|README\.md|package\.json)$)/
  expect(packed.filter((path) => !wanted.test(path))).toEqual([])
})

test('every link and image in the README and the docs leads to a file, and a heading, in the package', () => {
  const textOf = (path: string) => readFileSync(join(installed, path), 'utf8').replace(/^```.*?^```/gms, '')
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
  const anchorsIn = (path: string) =>
    Array.from(textOf(path).matchAll(/^#+ (.+)$/gm), ([, heading]) => anchorOf(heading))
  const links = packed
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g), ([, target]) => ({ page, target })),
    )
  const broken = links.filter(({ page, target }) => {
    const [file, anchor] = target.split('#')
    const path = file ? posix.join(page, '..', file) : page
    return !packed.includes(path) || (anchor !== undefined && !anchorsIn(path).includes(anchor))
  })
  expect(links.length).toBeGreaterThan(50)
  expect(broken).toEqual([])
})

test('the command serves the editor and saves, without pg, pg-boss or ioredis', async () => {
  const command = join(installed, manifest().bin.codoodle)
  const running = follow(spawn(command, ['serve', '--port=0'], { cwd: scratchFolder() }))
  onTestFinished(async () => void (await running.kill()))
  const { url, room } = await greetingOf(running.child)
  const page = await fetch(room.links.owner)
  const html = await page.text()
  const base = new URL(/<base href="([^"]+)"/.exec(html)?.[1] ?? '', page.url)
  const script = await fetch(new URL(String(/<script[^>]* src="([^"]+)"/.exec(html)?.[1]), base))
  expect(script.headers.get('content-type')).toMatch('javascript')
  await script.arrayBuffer()
  expect(await apiAt(url).save(room)).toMatchObject({ status: 'done' })
  expect(await running.stop()).toMatchObject({ code: 0, stderr: '' })
})

test('a program draws and saves through the three entry points, and then ends by itself', async () => {
  expect(await runProgram(PROGRAM)).toEqual({ stdout: '255,165,0,255 255,165,0,255\n', stderr: '' })
})

test('importing the entry points starts nothing, and gives exactly the pinned names', async () => {
  const cwd = scratchFolder()
  const { stdout, stderr } = await runProgram(
    `
    import { createHook } from 'node:async_hooks'
    const started = []
    const init = (_, type) => /^(Timeout|TCP|UDP|WORKER|PROCESS|SIGNAL|ELD)/.test(type) && started.push(type)
    const hook = createHook({ init }).enable()
    const names = {}
    for (const entry of ['client', 'server', 'shared']) names[entry] = Object.keys(await import('codoodle/' + entry))
    hook.disable()
    console.log(JSON.stringify({ started, names }))
    `,
    cwd,
  )
  const names = Object.fromEntries(Object.entries(PUBLIC_NAMES).map(([entry, { values }]) => [entry, values]))
  expect(JSON.parse(stdout)).toEqual({ started: [], names })
  expect([stderr, ...readdirSync(cwd)]).toEqual([''])
  expect(Object.keys(manifest().exports)).toEqual([
    './client',
    './editor',
    './editor/react',
    './server',
    './shared',
    './package.json',
  ])
})

test.each([
  ['Node', ['client', 'server', 'shared'] as const, PROGRAM, { module: 'nodenext', lib: ['es2023'], types: ['node'] }],
  ['a browser', ['client', 'shared'] as const, '', { module: 'preserve', lib: ['es2023', 'dom'], types: [] }],
])('a strict TypeScript project for %s has every pinned type', async (_, entries, program, options) => {
  const pinned = entries.map((entry) => {
    const names = PUBLIC_NAMES[entry].types.map((name) => `${name} as ${entry}${name}`)
    return `export type { ${names.join(', ')} } from 'codoodle/${entry}'`
  })
  const misuse = `// @ts-expect-error\nimport('codoodle/client').then(({ join }) => join('', { room: 1 }))`
  writeFileSync(join(project, 'program.ts'), [...pinned, program, misuse].join('\n'))
  const compilerOptions = { ...options, target: 'es2023', strict: true, noEmit: true, skipLibCheck: false }
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['program.ts'] }))
  const compiler = follow(spawn(`${ROOT}node_modules/.bin/tsc`, [], { cwd: project }))
  expect(await compiler.ended).toMatchObject({ code: 0, stdout: '' })
})

test('the element has types for plain DOM and React, and can be imported while rendering on a server', async () => {
  const program = `
    import { type Room, toImageData } from 'codoodle/client'
    import 'codoodle/editor'
    import type { ${PUBLIC_EDITOR_TYPES.join(', ')} } from 'codoodle/editor'
    import type {} from 'codoodle/editor/react'

    const draw = async (room: Room, context: CanvasRenderingContext2D) => {
      const pixels = await room.pixels()
      context.putImageData(toImageData(pixels), 0, 0)
      return new ImageData(new Uint8ClampedArray(pixels.data.buffer), pixels.width)
    }
    document.querySelector('codoodle-editor')?.addEventListener('ready', ({ detail }) => detail.undo())
    export const good = <codoodle-editor room="T-9" token={async () => ''} onentries={({ detail }) => detail[0].key} />
    // @ts-expect-error
    export const bad = <codoodle-editor theme="sepia" />`
  writeFileSync(join(project, 'page.tsx'), program)
  const compilerOptions = { module: 'preserve', lib: ['es2023', 'dom'], jsx: 'react-jsx', strict: true, noEmit: true }
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['page.tsx'] }))
  const compiler = follow(spawn(`${ROOT}node_modules/.bin/tsc`, [], { cwd: project }))
  expect(await compiler.ended).toMatchObject({ code: 0, stdout: '' })
  expect(await runProgram(`import 'codoodle/editor'; import 'codoodle/editor/react'`)).toEqual({
    stdout: '',
    stderr: '',
  })
})

describeWith(CHROMIUM, 'the example application', (chromium) => {
  test('two people mark up its ticket, and both its page and its server hear of it', async () => {
    const options = { cwd: scratchFolder(), env: { ...process.env, PORT: '0' } }
    const running = follow(spawn(process.execPath, [join(installed, 'docs/example/server.js')], options))
    onTestFinished(async () => void (await running.kill()))
    const [greeting] = await once(running.child.stdout, 'data')
    const url = String(/http\S+/.exec(String(greeting)))
    const heard = once(running.child.stdout, 'data')
    const browser = await launchChromium(chromium)
    onTestFinished(() => browser.close())
    const { context, errors } = await openProfile(browser)
    const [first, second] = [editorOn(await context.newPage()), editorOn(await context.newPage())]
    await Promise.all([first.page.goto(url), second.page.goto(url.replace('Otter', 'Heron'))])
    await first.draw([50, 150], [250, 150])
    await second.sees('Marks: 1')
    await expect.poll(() => second.colorAt([150, 150])).toEqual([255, 165, 0, 255])
    expect(String(await heard)).toBe('T-9: stroke\n')
    expect(errors).toEqual([])
  })
})
