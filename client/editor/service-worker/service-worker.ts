/**
 * Lets the editor open while its server is away. It keeps one release's page and the files that the build made, and
 * never an answer of the API. A page always comes from the server if that answers, so a new release shows at once.
 */
declare const self: ServiceWorkerGlobalScope
/** Put in by the build, so that this script changes with every release. Paths are relative to the scope. */
declare const RELEASE: { readonly id: string; readonly entry: string; readonly files: readonly string[] }

/** A server that takes longer than this over the page counts as away. */
const PAGE_TIMEOUT_MS = 4000

const { scope } = self.registration
/** Servers under different paths of one origin share its caches. */
const cachePrefix = `codoodle ${scope} `
const cacheName = cachePrefix + RELEASE.id

self.addEventListener('install', (event) => event.waitUntil(keepRelease().then(() => self.skipWaiting())))
self.addEventListener('activate', (event) => event.waitUntil(takeOver()))
self.addEventListener('fetch', (event) => {
  const { method, mode, url } = event.request
  if (method !== 'GET' || !url.startsWith(scope)) return
  const path = url.slice(scope.length).replace(/[?#].*/, '')
  if (mode === 'navigate') event.respondWith(/^(r\/[^/]+)?$/.test(path) ? pageFor(event) : fromServer(event))
  else if (RELEASE.files.includes(path)) event.respondWith(fromCache(url).then((kept) => kept ?? fetch(event.request)))
})

async function keepRelease(): Promise<void> {
  const page = await fetch(scope, { cache: 'no-cache' })
  // During a rolling update another node may answer. The browser tries again at the next visit.
  if (!(await page.clone().text()).includes(RELEASE.entry))
    throw new Error('The server gave the page of another release.')
  const cache = await caches.open(cacheName)
  // What the page has just loaded comes from the browser's HTTP cache.
  await cache.addAll(RELEASE.files)
  await cache.put(scope, page)
}

async function takeOver(): Promise<void> {
  // With this, the request for a page does not wait for this worker to start.
  await self.registration.navigationPreload?.enable()
  const earlier = (await caches.keys()).filter((name) => name.startsWith(cachePrefix) && name !== cacheName)
  await Promise.all(earlier.map((name) => caches.delete(name)))
}

async function pageFor(event: FetchEvent): Promise<Response> {
  const answer = fromServer(event)
  const timeout = new Promise<undefined>((resolve) => setTimeout(resolve, PAGE_TIMEOUT_MS))
  const timely = await Promise.race([answer.catch(() => undefined), timeout])
  // A proxy answers with a 5xx for a server that is away.
  return timely && timely.status < 500 ? timely : ((await fromCache(scope)) ?? answer)
}

async function fromServer(event: FetchEvent): Promise<Response> {
  return (await event.preloadResponse) ?? fetch(event.request)
}

/** Storage that fails must not keep the editor from loading. */
function fromCache(url: string): Promise<Response | undefined> {
  return caches.match(url, { cacheName, ignoreVary: true }).catch(() => undefined)
}

export type {}
