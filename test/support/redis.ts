import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findProgram, type Requirement } from './programs.ts'
import { startServerProcess, type TestServer, type TlsFiles } from './server-process.ts'

const PASSWORD = 'not-for-any-log'

export interface TestRedis extends TestServer {
  /** It holds a password. */
  readonly url: string
  /** SIGSTOP makes it fall silent with its sockets open, until SIGCONT. */
  signal(name: NodeJS.Signals): void
}

/** For `describeWith`. */
export function findRedis(): Requirement<string> {
  const found = findProgram(['redis-server', 'valkey-server'], 'REDIS_SERVER_PATH')
  return { name: 'Redis', found, install: 'apt install redis-server' }
}

export async function startRedis(command = findRedis().found ?? 'redis-server', tls?: TlsFiles): Promise<TestRedis> {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-redis-'))
  const listenOn = (port: string) =>
    tls
      ? [
          '--port',
          '0',
          '--tls-port',
          port,
          '--tls-cert-file',
          tls.cert,
          '--tls-key-file',
          tls.key,
          '--tls-auth-clients',
          'no',
        ]
      : ['--port', port]
  const server = await startServerProcess({
    command,
    argumentsFor: (port) => ['--bind', '127.0.0.1', ...listenOn(String(port)), '--save', '', '--requirepass', PASSWORD],
    options: { cwd: folder },
    ready: /ready to accept connections/i,
    signals: { stop: 'SIGTERM', kill: 'SIGKILL' },
    cleanUp: () => rmSync(folder, { recursive: true, force: true }),
  })
  return { ...server, url: `${tls ? 'rediss' : 'redis'}://:${PASSWORD}@127.0.0.1:${server.port}` }
}
