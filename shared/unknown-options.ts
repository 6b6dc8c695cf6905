import leven from 'leven'

// Browsers and Node both have it, and this folder is compiled with the types of neither.
declare const console: { warn(message: string): void }

const MOST_WARNINGS = 100
/** A call in a loop, or one for each request, warns once. */
const warned = new Set<string>()

/** Warns of each option that `call` will ignore, with the name that was probably meant. It never throws. */
export function warnOfUnknownOptions(
  call: string,
  options: unknown,
  known: readonly string[],
  warn = (message: string): void => console.warn(message),
): void {
  if (typeof options !== 'object' || options === null || ArrayBuffer.isView(options)) return
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name)) continue
    const likely = likelyName(name, known)
    const advice = likely ? `Did you mean "${likely}"?` : `Its options are ${known.join(', ')}.`
    const message = `Codoodle: ${call} has no option "${name}", and ignores it. ${advice}`
    if (warned.has(message)) continue
    if (warned.size >= MOST_WARNINGS) warned.clear()
    warned.add(message)
    warn(message)
  }
}

/** The keys of `Options`. The compiler sees to it that none is left out. */
export function optionNames<Options>(names: Record<keyof Options, true>): string[] {
  return Object.keys(names)
}

/** The nearest by spelling, or else one that `name` begins or is begun by, as `data` for `dataDir`. */
export function likelyName(name: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '')
  const given = plain(name)
  const distanceTo = (other: string): number => leven(given, plain(other))
  const nearestFirst = [...known].sort((a, b) => distanceTo(a) - distanceTo(b))
  const tolerance = given.length < 4 ? 1 : Math.max(2, given.length / 4)
  return (
    nearestFirst.find((other) => distanceTo(other) <= tolerance) ??
    nearestFirst.find((other) => given.startsWith(plain(other)) || (given.length > 2 && plain(other).startsWith(given)))
  )
}
