// A ticket page whose screenshot people can mark up together.
import { createCodoodle } from 'codoodle/server'
import express from 'express'

const codoodle = await createCodoodle({ data: 'example-data', publicUrl: '/draw' })
codoodle.on('entries', ({ room, entries }) => console.log(`${room}: ${entries.map(({ kind }) => kind)}`))
await codoodle.createRoom({ id: 'T-9', title: 'Ticket 9', width: 900, height: 500 }).catch((error) => {
  if (error.code !== 'room-exists') throw error
})

const app = express()
app.use('/draw', codoodle.handle)
app.get('/', (_request, response) => response.sendFile('index.html', { root: import.meta.dirname }))
app.get('/token', async (request, response) => {
  // Your application takes the user from its session, and checks that they may see the ticket.
  const user = String(request.query.user || 'Guest')
  response.send(await codoodle.mintToken({ room: 'T-9', author: user, name: user, role: 'editor', seconds: 3600 }))
})

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error
  console.log(`Open http://127.0.0.1:${server.address().port}/?user=Otter`)
})
server.on('upgrade', codoodle.upgrade)
