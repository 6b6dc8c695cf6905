interface Link {
  readonly id: string
  above: Link
  below: Link
}

/** A linked list, so that playing a room's moves of layers costs the same for each, however many layers it has had. */
export class LayerOrder {
  private readonly links = new Map<string, Link>()
  /** Above the top one, and below the bottom one. */
  private readonly end = ringOf('')

  /** Directly beneath `below`, or on top if there is no such layer. */
  put(id: string, below?: string | null): void {
    const link = this.links.get(id) ?? ringOf(id)
    const above = (below && this.links.get(below)) || this.end
    if (above === link) return
    this.links.set(id, link)
    link.above.below = link.below
    link.below.above = link.above
    link.above = above
    link.below = above.below
    above.below.above = link
    above.below = link
  }

  bottomToTop(): string[] {
    const ids: string[] = []
    for (let link = this.end.above; link !== this.end; link = link.above) ids.push(link.id)
    return ids
  }
}

function ringOf(id: string): Link {
  const link = { id } as Link
  link.above = link
  link.below = link
  return link
}
