import type { Contributor, Member, Peer, Role } from '../../sdk/index.ts'

/** All that the page knows of one author. */
export interface Person {
  readonly author: string
  readonly name?: string
  readonly color?: string
  /** Known for whoever is here, and to an owner for every member. */
  readonly role?: Role
  readonly isHere?: boolean
  readonly isMember?: boolean
  readonly doodles?: number
  readonly reverted?: boolean
}

export function nameOf(person: { readonly name?: string } | undefined): string {
  return person?.name || 'Guest'
}

/** One row an author, however many tabs they have open. Those who are here come first, then the busiest. */
export function gatherPeople(
  peers: readonly Peer[],
  contributors: readonly Contributor[] = [],
  members: readonly Member[] = [],
): Person[] {
  const people = new Map<string, Person>()
  const add = (facts: Person): void => {
    const known = people.get(facts.author)
    people.set(facts.author, { ...known, ...facts, name: facts.name ?? known?.name })
  }
  for (const contributor of contributors) add(contributor)
  for (const { author, name, role } of members) add({ author, name, role, isMember: true })
  for (const { author, name, color, role } of peers) {
    add({ author, name, color, role: people.get(author)?.role ?? role, isHere: true })
  }
  return [...people.values()].sort((a, b) => Number(b.isHere ?? false) - Number(a.isHere ?? false))
}
