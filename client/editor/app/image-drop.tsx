import { useSignal } from '@preact/signals'
import { ImageUp } from 'lucide-preact'
import type { VNode } from 'preact'
import { isTyping } from '../ui/keys.ts'
import { useWindowEvent } from '../ui/use-window-event.ts'

interface ImageDropProps {
  /** What a drop will do. */
  readonly hint: string
  onImage(file: File): void
  /** Where a paste does something else. */
  onPaste?(file: File): void
}

/** Takes a file dropped or pasted anywhere on the page. Whether it is an image is for the server to say. */
export function ImageDrop({ hint, onImage, onPaste = onImage }: ImageDropProps): VNode | null {
  // A drag enters each element before it leaves the last, so only a count tells when it has left the page.
  const depth = useSignal(0)
  const take = (event: Event, transfer: DataTransfer | null, use: (file: File) => void): void => {
    const file = transfer?.files[0]
    if (!file) return
    event.preventDefault()
    use(file)
  }
  useWindowEvent('dragenter', (event) => hasFiles(event) && depth.value++)
  useWindowEvent('dragleave', (event) => hasFiles(event) && depth.value > 0 && depth.value--)
  useWindowEvent('dragover', (event) => hasFiles(event) && event.preventDefault())
  useWindowEvent('paste', (event) => isTyping(event) || take(event, event.clipboardData, onPaste))
  useWindowEvent('drop', (event) => {
    depth.value = 0
    take(event, event.dataTransfer, onImage)
  })
  if (depth.value === 0) return null
  return (
    <div class="drop-veil">
      <ImageUp size={40} strokeWidth={1.5} />
      <p>{hint}</p>
    </div>
  )
}

function hasFiles(event: DragEvent): boolean {
  return event.dataTransfer?.types.includes('Files') ?? false
}
