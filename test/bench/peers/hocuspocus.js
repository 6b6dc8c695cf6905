// Hocuspocus as it comes: in memory, with no extension.
import { Server } from '@hocuspocus/server'

// Its own `listen` passes the address under a name that Node ignores, and so listens on every interface.
const { httpServer } = new Server({ quiet: true })
httpServer.listen(Number(process.env.PORT), '127.0.0.1', () =>
  console.log(`running at ${httpServer.address().address}`),
)
