/** Where a line may end. It follows what a browser does in a text field, for the characters that people mostly type. */

/** The width of a run of text, in pixels. */
export type Measure = (text: string) => number | Promise<number>

/** What `Intl.Segmenter` calls a grapheme, near enough, since Firefox before 125 lacks it. */
const GRAPHEME =
  /(?:\p{RI}{2}|.)(?:[\u094d\u09cd\u0acd\u0b4d\u0c4d\u0d4d\u17d2]\u200d?\p{L}|\u200d\p{ExtPict}|[\p{M}\p{EMod}\u{e0020}-\u{e007f}\u1160-\u11ff\u0e33\u0eb3]|\u200c|\u200d)*/gsu
const SPACE = /^[ \t\u2000-\u2006\u2008-\u200b\u3000]$/
/** A line may end on either side of these. */
const WIDE = /^(?:[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\uff01-\uff60]|\p{EPres})/u
const NEVER_FIRST = /^[\p{Pe}\p{Pf}!%,./:;?"'\u2010\u2013…、。々・！％，．：；？\u00a0\u2060-]/u
const NEVER_LAST = /^[\p{Ps}\p{Pi}\p{Sc}"'\u00a0\u2060]/u
const ENDS_A_WORD = /^[?\u2010\u2013\u2014-]$/
/** These have no spaces between words, so finding them takes a dictionary. */
const UNSPACED = /[\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u
const FIRST_GUESS = 32

/** The lines of one paragraph, without the spaces at their ends. A word that is longer than a line is cut. */
export async function* breakLines(paragraph: string, width: number, measure: Measure): AsyncGenerator<string> {
  const graphemes = paragraph.match(GRAPHEME) ?? []
  const mayStart = lineStarts(paragraph, graphemes)
  let start = 0
  let guess = FIRST_GUESS
  do {
    const textOf = (count: number): string => withoutEndSpaces(graphemes.slice(start, start + count)).join('')
    const left = graphemes.length - start
    guess = await mostThatFit(left, guess, async (count) => (await measure(textOf(count))) <= width)
    let count = guess
    while (count > 0 && count < left && !mayStart[start + count]) count--
    count ||= guess
    yield textOf(count)
    start += count
    while (SPACE.test(graphemes[start] ?? '')) start++
  } while (start < graphemes.length)
}

function lineStarts(paragraph: string, graphemes: readonly string[]): boolean[] {
  const hasDictionary = UNSPACED.test(paragraph) && typeof Intl.Segmenter === 'function'
  const words = hasDictionary ? [...new Intl.Segmenter('th', { granularity: 'word' }).segment(paragraph)] : []
  const wordStarts = new Set(words.map(({ index }) => index))
  let offset = 0
  return graphemes.map((next, index) => {
    const last = graphemes[index - 1] ?? ''
    offset += last.length
    if (SPACE.test(next)) return false
    if (SPACE.test(last)) return true
    if (NEVER_FIRST.test(next) || NEVER_LAST.test(last)) return false
    // A minus sign stays with its number.
    if (last === '-' && /^\d/.test(next)) return /^[\p{L}\d]/u.test(graphemes[index - 2] ?? '')
    if (UNSPACED.test(last) && UNSPACED.test(next)) return wordStarts.has(offset)
    return ENDS_A_WORD.test(last) || WIDE.test(last) || WIDE.test(next)
  })
}

function withoutEndSpaces(graphemes: readonly string[]): string[] {
  return graphemes.slice(0, graphemes.findLastIndex((grapheme) => !SPACE.test(grapheme)) + 1)
}

/** From 1 to `most`. It searches outwards from `guess`, because each measurement costs the server a millisecond. */
async function mostThatFit(most: number, guess: number, fits: (count: number) => Promise<boolean>): Promise<number> {
  let [low, high] = [1, most + 1]
  for (let count = Math.min(guess, most), step = 1; high - low > 1; step *= 2) {
    if (count <= low || count >= high) count = Math.min(low + step, (low + high) >> 1)
    const isFitting = await fits(count)
    if (isFitting) low = count
    else high = count
    count += isFitting ? step : -step
  }
  return low
}
