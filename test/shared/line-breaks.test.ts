import { expect, test } from 'vitest'
import { layOut } from '../../shared/text/layout.ts'
import { randomBelow } from '../support/random-entries.ts'
import { seededRandom } from '../support/scribbles.ts'

const graphemes = (text: string) => [...new Intl.Segmenter().segment(text)].length
const laidOut = (text: string, width: number, more = {}) =>
  layOut({ text, at: [0, 0], size: 1, width, ...more }, graphemes)
const linesOf = async (text: string, width: number) => (await laidOut(text, width)).lines.map((line) => line.text)

test.each([
  ['words', 'the quick brown   fox', 9, 'the quick|brown|fox'],
  ['typed breaks and indents', 'a\n\n  b c', 3, 'a||  b|c'],
  ['a word longer than the line', 'a abcdefgh b', 3, 'a|abc|def|gh|b'],
  ['hyphens, but not minus signs', 'well-known is -20', 7, 'well-|known|is -20'],
  ['no-break spaces', 'is 10\u00a0km', 6, 'is|10\u00a0km'],
  ['CJK, with its punctuation', '你好世界。再「见」', 4, '你好世|界。再|「见」'],
  ['Thai words', 'ภาษาไทยภาษา', 5, 'ภาษา|ไทย|ภาษา'],
  ['graphemes', '👩‍👩‍👧🇫🇷🇩🇪e\u0301👍🏽क्षि', 0.5, '👩‍👩‍👧|🇫🇷|🇩🇪|e\u0301|👍🏽|क्षि'],
])('lines break by %s', async (_, text, width, expected) => {
  expect((await linesOf(text, width)).join('|')).toBe(expected)
})

test('every line of words is as full as it can be', async () => {
  const random = seededRandom(5)
  for (let width = 8; width < 120; width += 3) {
    const words = Array.from({ length: 60 }, () => 'x'.repeat(1 + randomBelow(random, 8)))
    expect(await linesOf(words.join(' '), width)).toEqual(
      words.join(' ').match(new RegExp(`x.{0,${width - 1}}(?= |$)`, 'g')),
    )
  }
})

test("a right-to-left paragraph's lines end at the right, whatever their own first letter", async () => {
  expect((await laidOut('שלום עולם abc', 10)).lines).toMatchObject([
    { x: 1, direction: 'rtl' },
    { x: 7, direction: 'rtl', text: 'abc' },
  ])
})

test('a text of too many lines is refused by name', async () => {
  await expect(laidOut('x'.repeat(1001), 1)).rejects.toMatchObject({ code: 'entry-too-large' })
})
