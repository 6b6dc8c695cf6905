import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, vi } from 'vitest'
import { runCommand } from '../../../server/cli/run.ts'
import { apiAt, type Pass } from '../../support/api.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { type CliOptions, runCli, serveCli } from '../../support/cli.ts'

export const LINE = { kind: 'stroke', points: [2, 20].map((at) => [at, at]) }

/** A line with a placed image over it, so that the picture needs every kind of stored file. */
export async function drawAndPlace(api: ReturnType<typeof apiAt>, room: Pass) {
  const body = buildBmp({ width: 9, height: 7, pixel: () => 0x2fa866 })
  const { image } = await api.json('POST', `/rooms/${room.id}/images`, { token: room.token, body })
  await api.addEntries(room, [LINE, { kind: 'image', image }])
}

/** A server that is gone when the test ends. */
export async function serveForTest(args: string[], options?: CliOptions) {
  const server = await serveCli(args, options)
  onTestFinished(async () => void (await server.kill()))
  return { ...server, ...apiAt(server.url) }
}

export function writeImage(folder: string, name: string, width = 31) {
  writeFileSync(join(folder, name), buildBmp({ width, height: 24 }))
  return name
}

/** What a command that must succeed printed. */
export async function succeed(args: string[], options?: CliOptions) {
  const { code, stdout, stderr } = await runCli(args, options)
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  return stdout
}

/** The one line of a command that must fail. */
export async function refusal(args: string[], options?: CliOptions) {
  return oneLineOf(await runCli(args, { ...options, env: { CODOODLE_PORT: '0', ...options?.env } }))
}

/** As `refusal`, in this process, which saves the second that it takes to start another. */
export async function refusalHere(args: string[], cwd: string) {
  const output = { stdout: '', stderr: '' }
  const home = process.cwd()
  vi.spyOn(console, 'log').mockImplementation((line) => (output.stdout += `${line}\n`))
  vi.spyOn(console, 'error').mockImplementation((line) => (output.stderr += `${line}\n`))
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => {
    output.stderr += text
    return true
  })
  // The test runner's signals must stay its own.
  vi.spyOn(process, 'on').mockReturnThis()
  for (const name of Object.keys(process.env)) if (name.startsWith('CODOODLE_')) vi.stubEnv(name, undefined)
  vi.stubEnv('CODOODLE_PORT', '0')
  process.chdir(cwd)
  try {
    const code = await runCommand(args)
    return oneLineOf({ code, ...output })
  } finally {
    process.chdir(home)
    vi.restoreAllMocks().unstubAllEnvs()
  }
}

function oneLineOf({ code, stdout, stderr }: { code: number | null; stdout: string; stderr: string }) {
  expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^codoodle: .+\n$/) })
  return stderr
}
