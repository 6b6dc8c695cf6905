/** The script behind `npm start`, in a checkout whose sources are a few lines, so that a build is quick. */
import { spawn } from 'node:child_process'
import { cpSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { follow, ROOT } from '../support/cli.ts'
import { scratchFolder } from '../support/server.ts'

const MAIN = 'server/cli/main.ts'

function smallCheckout() {
  const root = scratchFolder()
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), text)
  }
  for (const path of ['scripts', 'package.json', 'package-lock.json', 'tsconfig.json']) {
    cpSync(ROOT + path, join(root, path), { recursive: true })
  }
  symlinkSync(`${ROOT}node_modules`, join(root, 'node_modules'), 'junction')
  write(MAIN, 'console.log(process.argv.slice(2).join(" "))')
  write('shared/raster/simd/assembly/kernel.ts', 'export const ONE = 1')
  write('client/editor/index.html', '<title>Editor</title>')
  write('client/editor/vite.config.js', 'export default { build: { emptyOutDir: true } }')
  const start = () => follow(spawn(process.execPath, ['scripts/codoodle.js', 'serve'], { cwd: root })).ended
  return { root, write, start }
}

test('a start builds what is missing or stale, once, and a later start builds nothing', async () => {
  const { root, write, start } = smallCheckout()
  const together = await Promise.all([start(), start()])
  expect(together).toMatchObject(Array(2).fill({ code: 0, stdout: 'serve\n' }))
  expect(together.map(({ stderr }) => stderr).join('')).toBe(
    'Building the kernel.\nBuilding the code.\nBuilding the editor.\n',
  )
  expect(await start()).toMatchObject({ stdout: 'serve\n', stderr: '' })

  write(MAIN, 'console.log("edited")')
  expect(await start()).toMatchObject({ stdout: 'edited\n', stderr: 'Building the code.\n' })
  rmSync(join(root, 'dist/server/cli/main.js'))
  expect(await start()).toMatchObject({ stdout: 'edited\n', stderr: 'Building the code.\n' })

  write(MAIN, 'console.log(')
  expect(await start()).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/\ncodoodle: .*failed/) })
})
