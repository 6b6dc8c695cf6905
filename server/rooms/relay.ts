/** Carries a room's messages to the other nodes that have it open. It may lose anything: storage is the truth. */
export interface Relay {
  /** Never throws, never waits, and never comes back to this node. */
  publish(room: string, message: Uint8Array): void
  /** Returns the way to unsubscribe. */
  subscribe(room: string, listener: RelayListener): () => void
  close(): Promise<void>
}

export interface RelayListener {
  hear(message: Uint8Array): void
  /** The subscription began, or is back after a break: anything before now may have been missed. */
  connected(): void
}
