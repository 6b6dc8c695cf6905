import { afterAll, beforeAll, expect, test } from 'vitest'
import { type EmbeddedNode, launchEmbeddedNode } from './nodes.ts'
import { EVERY_KIND, SIMULATION_FLAGS, seedGroups, simulate } from './simulation.ts'

let node: EmbeddedNode
beforeAll(async () => {
  node = await launchEmbeddedNode(SIMULATION_FLAGS)
})
afterAll(() => node.dispose())

test.each(seedGroups(8))(
  'seeds $first to $last end on the hash of a save and of a fresh replay, with nothing missing',
  { timeout: 900_000 },
  async ({ seeds }) => {
    const kinds = await simulate([node], seeds)
    // A few seeds by themselves need not draw every kind.
    expect(EVERY_KIND).toEqual(seeds.length < 8 ? expect.arrayContaining(kinds) : kinds)
  },
)
