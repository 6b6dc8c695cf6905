import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { OfflineStore, Snapshot } from '../offline/offline-store.ts'
import { type InterimPicture, interimFrom } from '../sync/interim.ts'
import { atMost } from '../waiting.ts'

/** A big room's sync would compete with its preview and base for the network and the thread. */
const PREVIEW_HEAD_START_MS = 1500

interface LoaderParts {
  readonly lifecycle: Lifecycle
  readonly store: Pick<OfflineStore, 'snapshot'>
  isOffline(): boolean
  fetchPreview(signal: AbortSignal): Promise<InterimPicture | undefined>
  /** A snapshot comes with the permissions of its time. */
  show(interim: InterimPicture, permissions?: Permissions): void
  /** Resolves once whoever reads the picture at the first chance has its base too. */
  baseLoaded(signal: AbortSignal): Promise<void>
}

/** Finds `open` something to show before the document is here: the server's preview, or else this device's snapshot. */
export class InterimLoader {
  private readonly parts: LoaderParts
  private readonly stopping = new AbortController()
  private snapshot: Snapshot | undefined

  constructor(parts: LoaderParts) {
    this.parts = parts
  }

  /** Resolves when it is time to open the socket. Nothing shows before the offline store has been read. */
  async load(storeOpen: Promise<void>, workRead: Promise<void>): Promise<void> {
    const { store, fetchPreview, show, baseLoaded } = this.parts
    const { signal } = this.stopping
    const fetching = fetchPreview(signal)
    const [snapshot] = await Promise.all([storeOpen.then(() => store.snapshot()), workRead])
    this.snapshot = snapshot
    this.showSnapshotIfOffline()
    const showing = fetching.then((preview) => {
      if (!preview || signal.aborted) return undefined
      show(preview)
      return baseLoaded(signal)
    })
    // A room that was small at the last visit is unlikely to have a preview.
    if (snapshot?.isWhole) showing.catch(() => {})
    else await atMost(PREVIEW_HEAD_START_MS, showing)
  }

  showSnapshotIfOffline(): void {
    const { lifecycle, isOffline, show } = this.parts
    if (!this.snapshot || lifecycle.state.name !== 'loading' || !isOffline()) return
    show(interimFrom(this.snapshot), this.snapshot.standing)
  }

  /** The document is here, or the session has ended. */
  stop(): void {
    this.stopping.abort()
    this.snapshot = undefined
  }
}
