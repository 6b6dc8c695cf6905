// Hocuspocus in memory, with no extension. FLUSH_DELAY sets for how many milliseconds it merges its broadcasts.
import { Server } from '@hocuspocus/server'

const { FLUSH_DELAY } = process.env
// Not through its own `listen`, so that it is sure to be on loopback alone.
const { httpServer } = new Server({ quiet: true, ...(FLUSH_DELAY && { flushDelay: Number(FLUSH_DELAY) }) })
httpServer.listen(Number(process.env.PORT), '127.0.0.1', () =>
  console.log(`running at ${httpServer.address().address}`),
)
