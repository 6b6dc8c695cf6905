import { useSignal } from '@preact/signals'
import { ImageUp } from 'lucide-preact'
import type { VNode } from 'preact'
import { isTyping } from '../ui/keys.ts'
import { useScopeEvent } from '../ui/scope.ts'

interface ImageDropProps {
  /** What a drop will do. */
  readonly hint: string
  onImage(file: File): void
  /** Where a paste does something else. */
  onPaste?(file: File): void
}

/** Takes a file dropped or pasted anywhere in the editor. Whether it is an image is for the server to say. */
export function ImageDrop({ hint, onImage, onPaste = onImage }: ImageDropProps): VNode | null {
  // A drag enters each element before it leaves the last, so only a count tells when it has left the editor.
  const depth = useSignal(0)
  const take = (event: Event, transfer: DataTransfer | null, use: (file: File) => void): void => {
    const file = transfer?.files[0]
    if (!file) return
    event.preventDefault()
    use(file)
  }
  const follow =
    (step: number) =>
    (event: DragEvent): void => {
      if (!hasFiles(event)) return
      event.preventDefault()
      // A host's own drop zone counts too, and would never see this drag end.
      event.stopPropagation()
      depth.value = Math.max(depth.value + step, 0)
    }
  useScopeEvent('dragenter', follow(1))
  useScopeEvent('dragleave', follow(-1))
  useScopeEvent('dragover', follow(0))
  useScopeEvent('paste', (event) => isTyping(event) || take(event, event.clipboardData, onPaste))
  useScopeEvent('drop', (event) => {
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
