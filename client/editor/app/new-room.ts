import { CodoodleError, type CreatedRoom, type TaskOptions } from '../../sdk/index.ts'
import type { App } from './app.ts'
import { linkTo } from './links.ts'

type Create = (options: TaskOptions & { readonly createKey?: string }) => Promise<CreatedRoom>

/** Makes a room and goes there as its owner, asking for the server's create key if it wants one. */
export async function goToNewRoom(
  app: App,
  label: string,
  create: Create,
  mayLeave?: () => Promise<boolean>,
): Promise<void> {
  if (app.notices.isTracking(label)) return
  let createKey = app.memory.createKey
  for (let isFirstTry = true; ; isFirstTry = false) {
    const outcome = await app.notices.track(label, (task) => create({ ...task, createKey }).catch(askForKeyOrThrow))
    if (!outcome) return
    if (outcome !== 'needs-key') {
      app.memory.createKey = createKey
      const { id, author, token } = outcome
      app.memory.remember({ room: id, author, token, role: 'owner', isOwnerLinkDue: true, visitedAt: Date.now() })
      if (!mayLeave || (await mayLeave())) location.assign(linkTo(app.server, id, { token }))
      return
    }
    createKey = await app.prompts.ask({
      title: 'This server needs a key',
      text: isFirstTry
        ? 'Only people with its create key can start rooms here. Whoever runs the server has it.'
        : 'That key was not accepted. Check it and try again.',
      field: { label: 'Create key', type: 'password', required: true },
      action: 'Continue',
    })
    if (createKey === undefined) return
  }
}

function askForKeyOrThrow(error: unknown): 'needs-key' {
  if (error instanceof CodoodleError && error.code === 'create-key-required') return 'needs-key'
  throw error
}
