import { execFile } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../../support/cli.ts'
import { launchServer, type TestServer } from '../../support/server.ts'

let api: TestServer
let document: { paths: object }
let operations: { route: string; operationId?: string; requestBody?: { required: boolean }; responses: object }[]
beforeAll(async () => {
  api = await launchServer({ createKey: 'the create key' })
  document = await api.json('GET', '/openapi.json')
  operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ route: `${method} ${path}`, ...operation })),
  )
})
afterAll(() => api.dispose())

const routesWhere = (matches: (operation) => unknown) => operations.filter(matches).map(({ route }) => route)

test('every route has an operationId of its own', () => {
  expect(routesWhere(({ operationId = '' }) => !/^[a-z][A-Za-z]+$/.test(operationId))).toEqual([])
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length)
})

test('every JSON object that a route takes or gives has a name, by a title in its meta', () => {
  const isNameless = (body) => {
    const { schema } = body?.content?.['application/json'] ?? {}
    return (schema?.items ?? schema)?.properties
  }
  expect(routesWhere((each) => [each.requestBody, ...Object.values(each.responses)].some(isNameless))).toEqual([])
})

test('a body is optional where the route works without one', () => {
  const optional = operations.filter(({ requestBody }) => requestBody?.required === false)
  expect(optional.map(({ operationId }) => operationId).sort()).toEqual([
    'createHostedRoom',
    'createRoom',
    'createTimelapse',
    'createToken',
  ])
})

test('a generated client compiles strictly, and draws, saves and downloads', async () => {
  // Where it can import the generator's runtime.
  mkdirSync(`${ROOT}node_modules/.cache`, { recursive: true })
  const folder = mkdtempSync(`${ROOT}node_modules/.cache/openapi-`)
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const node = (...args: string[]) =>
    promisify(execFile)(process.execPath, args, { cwd: folder }).catch(({ stdout, stderr }) =>
      expect.fail(stdout + stderr),
    )
  writeFileSync(join(folder, 'openapi.json'), JSON.stringify(document))
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', types: ['node'], skipLibCheck: true }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['client.ts', 'program.ts'] }))
  copyFileSync(new URL('openapi-program.ts.txt', import.meta.url), join(folder, 'program.ts'))

  await node(`${ROOT}node_modules/.bin/oazapfts`, '--optimistic', 'openapi.json', 'client.ts')
  await node(`${ROOT}node_modules/typescript/bin/tsc`, '-p', '.')
  expect(JSON.parse((await node('program.js', api.url)).stdout)).toEqual({
    width: 40,
    meta: { ticket: 9 },
    types: ['image/png', 'image/bmp'],
    copied: 40,
    timelapse: 'gif',
    failure: 'invalid-entry',
  })
})
