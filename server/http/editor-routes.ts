import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { FastifyInstance } from 'fastify'
import { CodoodleError } from '../../shared/errors.ts'
import type { Settings } from '../options.ts'

const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "style-src 'self'",
  "img-src 'self' blob: data:",
  "font-src 'self'",
  "connect-src 'self'",
  "worker-src 'self'",
  "manifest-src 'self'",
  "base-uri 'self'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ')

export async function editorRoutes(app: FastifyInstance, settings: Settings): Promise<void> {
  app.addHook('onSend', async (_request, reply) => {
    reply.header('content-security-policy', POLICY)
  })
  // In a scope of their own, or their rule for caching would replace that of every route of the API.
  await app.register((scope) => editorFiles(scope, settings))
}

async function editorFiles(app: FastifyInstance, { subPath }: Settings): Promise<void> {
  const fromSource = import.meta.url.endsWith('.ts')
  const root = fileURLToPath(new URL(fromSource ? '../../dist/editor' : '../../editor', import.meta.url))
  const { default: staticFiles } = await import('@fastify/static')

  await app.register(staticFiles, {
    root,
    index: false,
    cacheControl: false,
    preCompressed: true,
    allowedPath: (path) => !path.endsWith('.html'),
  })
  app.addHook('onSend', async (request, reply) => {
    if (reply.statusCode >= 400) return
    // The build puts a hash of its contents in the name of each file there.
    if (request.url.startsWith('/assets/')) {
      // If it varied by origin, which only the page sends, the service worker would download each file again.
      const forAnyOrigin = { 'access-control-allow-origin': '*', vary: 'accept-encoding' }
      reply.headers({ 'cache-control': 'public, max-age=31536000, immutable', ...forAnyOrigin })
    } else {
      reply.header('cache-control', 'no-cache')
    }
  })

  for (const path of ['/', '/r/:id']) {
    app.get(path, { schema: { hide: true } }, async (_request, reply) => {
      const page = await readFile(join(root, 'index.html'), 'utf8').catch(() => {
        throw new CodoodleError('not-found', 'The editor has not been built. Run "npm run build".')
      })
      return reply
        .type('text/html; charset=utf-8')
        .send(page.replace(/<base href="\/"/, () => `<base href="${subPath}/"`))
    })
  }
}
