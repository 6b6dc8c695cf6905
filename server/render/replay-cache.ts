import { LRUCache } from 'lru-cache'
import { RoomReplay } from './room-replay.ts'
import type { RoomVersion } from './room-source.ts'
import type { TaskHost } from './task-runner.ts'

const IDLE_MS = 2 * 60_000

interface Kept {
  readonly generation: string
  readonly replay: RoomReplay
}

/** The replays that one worker thread keeps between exports and saves: one for each room and width. */
export class ReplayCache {
  private readonly mostBytes: number
  private readonly kept: LRUCache<string, Kept>

  constructor(mostBytes: number) {
    this.mostBytes = mostBytes
    this.kept = new LRUCache({
      maxSize: mostBytes,
      sizeCalculation: ({ replay }) => replay.bytes,
      ttl: IDLE_MS,
      ttlAutopurge: true,
    })
  }

  get bytes(): number {
    return this.kept.calculatedSize
  }

  /** The replay is out of the cache meanwhile, so one that `work` fails on halfway is not used again. */
  async use<Result>(
    version: RoomVersion,
    width: number | undefined,
    host: Pick<TaskHost, 'readLog'>,
    work: (replay: RoomReplay) => Promise<Result>,
  ): Promise<Result> {
    const key = `${version.room}/${width}`
    const replay =
      (await this.take(key, version, host)) ?? new RoomReplay((await host.readLog(0)).update, this.mostBytes)
    const result = await work(replay)
    await replay.endTask()
    this.kept.set(key, { generation: version.generation, replay })
    return result
  }

  private async take(
    key: string,
    version: RoomVersion,
    host: Pick<TaskHost, 'readLog'>,
  ): Promise<RoomReplay | undefined> {
    const kept = this.kept.get(key)
    this.kept.delete(key)
    if (kept?.generation !== version.generation || kept.replay.entries.length > version.entries) return undefined
    // The last entry that it has is read again. A database that has failed over may have lost it, and taken others.
    const part = await host.readLog(kept.replay.entries.length)
    return kept.replay.catchUp(part, version) ? kept.replay : undefined
  }
}
