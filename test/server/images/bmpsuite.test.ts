import { expect, test } from 'vitest'
import { bmpsuiteCases, judge, readPng } from '../../support/bmpsuite.ts'
import { startTestServer } from '../../support/server.ts'

const cases = bmpsuiteCases()
const TITLE = 'all 27 good and 43 questionable files of the BMP Suite come out right, uploaded and exported'
const NEEDS =
  'needs version 2.8 from entropymine.com/jason/bmpsuite in ../shared/bmpsuite: see test/support/bmpsuite.ts'

// Unlike a system program it cannot be installed, so it is optional even in CI.
test.skipIf(cases.length === 0)(cases.length === 0 ? `${TITLE} (${NEEDS})` : TITLE, async () => {
  expect([cases.filter(({ group }) => group === 'good').length, cases.length]).toEqual([27, 70])

  const api = await startTestServer()
  const wrong = []
  for (const suiteCase of cases) {
    const room = await api.createRoom(suiteCase.file)
    const verdict = await judge(suiteCase, await readPng(await api.download(room, 'export.png')))
    if (verdict !== 'right') wrong.push(`${suiteCase.name}: ${verdict}`)
  }
  expect(wrong).toEqual([])
})
