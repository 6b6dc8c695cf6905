import { describe, expect, test } from 'vitest'
import { prepareBase } from '../../../server/images/prepare-base.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/protocol/limits.ts'
import { bmpsuiteCases, judge } from '../../support/bmpsuite.ts'

const cases = bmpsuiteCases()

describe.skipIf(cases.length === 0)('BMP Suite (where it lies in ../shared/bmpsuite)', () => {
  test('has 27 good and 43 questionable files', () => {
    expect([cases.filter(({ group }) => group === 'good').length, cases.length]).toEqual([27, 70])
  })

  test.for(cases)('$name becomes a base that equals its reference', async (suiteCase) => {
    const { image } = await prepareBase(suiteCase.file, DEFAULT_IMAGE_LIMITS)
    expect(await judge(suiteCase, decodeBmp(image))).toBe('right')
  })
})
