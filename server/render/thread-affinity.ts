/** Sends a room's tasks to the thread that has its replay. */
import { LRUCache } from 'lru-cache'
import { type Piscina, queueOptionsSymbol } from 'piscina'

type LoadBalancer = NonNullable<Piscina['options']['loadBalancer']>

const MOST_KEYS = 1000

export function withAffinity<Task extends object>(task: Task, key: string | undefined): Task {
  return { ...task, [queueOptionsSymbol]: { key } }
}

/** Picks the thread that last had the task's key if that is free, and otherwise the first that is. */
export function threadAffinity(): LoadBalancer {
  const threads = new LRUCache<string, number>({ max: MOST_KEYS })
  return (task, workers) => {
    const { key } = (task[queueOptionsSymbol] ?? {}) as { key?: string }
    const free = workers.filter(({ currentUsage }) => currentUsage === 0)
    const last = key === undefined ? undefined : threads.get(key)
    const chosen = free.find(({ id }) => id === last) ?? free.at(0) ?? null
    if (chosen && key !== undefined) threads.set(key, chosen.id)
    return chosen
  }
}
