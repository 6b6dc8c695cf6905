const COLORS =
  'Amber Azure Cedar Cobalt Copper Coral Crimson Ginger Golden Hazel Indigo Ivory Jade Lemon Lilac Maple Mint Olive Peach Plum Rosy Ruby Saffron Sage Scarlet Silver Teal Violet'
const ANIMALS =
  'Alpaca Badger Beaver Bison Crane Dolphin Falcon Finch Fox Gecko Hare Hedgehog Heron Ibis Koala Lemur Lynx Marten Moose Newt Otter Owl Panda Puffin Quokka Robin Seal Tapir Toucan Walrus Wombat Wren'

/** Such as "Amber Otter". `random` gives a number from 0 to below 1. */
export function generateName(random: () => number): string {
  return [COLORS, ANIMALS]
    .map((list) => list.split(' '))
    .map((words) => words[Math.floor(random() * words.length)])
    .join(' ')
}

export function initialsOf(name: string): string {
  const words = name.trim().split(/\s+/).slice(0, 2)
  // The first segmenter takes a phone a tenth of a second to make.
  if (/^[ -~]*$/.test(name)) return words.map((word) => word.charAt(0).toUpperCase()).join('')
  const letters = new Intl.Segmenter()
  return words.map((word) => letters.segment(word).containing(0)?.segment.toUpperCase() ?? '').join('')
}
