import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { resolveOptions, type ServerOptions } from '../../server/options.ts'
import { serve } from '../../server/server.ts'
import { openServices } from '../../server/services.ts'
import type { Storage } from '../../server/storage/storage.ts'
import { apiAt } from './api.ts'

export interface TestServerOptions extends ServerOptions {
  /** Puts faults between the server and its real store. */
  adaptStorage?: (storage: Storage) => Storage
}

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** A real server on a free port, with a data folder of its own. For `beforeAll`: the caller must `dispose` of it. */
export async function launchServer({ adaptStorage, ...options }: TestServerOptions = {}) {
  const data = options.data ?? mkdtempSync(join(tmpdir(), 'codoodle-'))
  const start = async (more: ServerOptions) => {
    const services = await openServices(
      resolveOptions({ port: 0, logLevel: 'silent', data, ...options, ...more }),
      adaptStorage,
    )
    return { services, server: await serve(services) }
  }
  let running = await start({})
  const { port } = running.server
  const url = `http://127.0.0.1:${port}`
  return {
    url,
    port,
    data,
    ...apiAt(url),
    get server() {
      return running.server
    },
    get services() {
      return running.services
    },
    stop: () => running.server.close(),
    /** On the same port and data. Also starts a stopped server. */
    async restart(more: ServerOptions = {}) {
      await running.server.close()
      running = await start({ port, ...more })
    },
    async dispose() {
      await running.server.close()
      if (!options.data) rmSync(data, { recursive: true, force: true })
    },
  }
}

export type TestServer = Awaited<ReturnType<typeof launchServer>>

/** As `launchServer`, and gone when the test ends. */
export async function startTestServer(options: TestServerOptions = {}) {
  const server = await launchServer(options)
  onTestFinished(() => server.dispose())
  return server
}
