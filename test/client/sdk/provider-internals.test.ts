import { readFileSync } from 'node:fs'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { Awareness } from 'y-protocols/awareness'
import * as Y from 'yjs'
import { createProvider } from '../../../client/sdk/sync/provider.ts'
import { ROOT } from '../../support/cli.ts'

afterEach(() => void vi.useRealTimers())

test('y-websocket is pinned, because the SDK reaches into its provider', () => {
  const { dependencies } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'))
  expect(dependencies['y-websocket']).toMatch(/^\d+\.\d+\.\d+$/)
})

test('the provider is left with no timer, and no listener on the document, the awareness or the process', () => {
  vi.useFakeTimers()
  const mirror = new Y.Doc()
  const awareness = new Awareness(new Y.Doc())
  const attached = () => ({
    timers: vi.getTimerCount(),
    document: [...mirror._observers.keys()],
    awareness: [...awareness._observers.keys()],
    exit: process.listenerCount('exit'),
  })
  const before = attached()
  const provider = createProvider({ server: new URL('http://127.0.0.1/'), room: 'room', token: '', mirror, awareness })
  onTestFinished(() => provider.destroy())
  expect(attached()).toEqual(before)
})
