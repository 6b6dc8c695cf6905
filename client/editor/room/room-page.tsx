import type { VNode } from 'preact'
import type { AppProps } from '../app/app.ts'
import { SwatchesContext } from '../tools/catalog.ts'
import { EndedPage, WaitingPage } from './message-pages.tsx'
import type { Phase } from './stay.ts'
import { Workspace } from './workspace.tsx'

export function RoomPage({ app, phase }: AppProps & { readonly phase: Phase }): VNode {
  switch (phase.kind) {
    case 'entering':
      return <WaitingPage />
    case 'server-away':
      return <WaitingPage trouble={phase.room.status.error} onRetry={() => phase.room.connect()} />
    case 'inside':
      return (
        <SwatchesContext.Provider value={app.options.value.swatches}>
          <Workspace model={phase.model} />
        </SwatchesContext.Provider>
      )
    case 'ended':
      return <EndedPage app={app} error={phase.error} unsent={phase.unsent} />
  }
}
