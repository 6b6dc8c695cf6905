import type { Download } from '../../sdk/index.ts'
import type { Scope } from '../ui/scope.ts'

/** Long enough for a browser that first asks where to save. */
const DOWNLOAD_LIFE_MS = 60_000
/** Some systems know no MIME type for these extensions, and would leave them out of the picker. */
const IMAGE_TYPES = 'image/*,.bmp,.dib,.heic,.heif,.hif,.avif,.webp,.tif,.tiff'

export function download({ fileName, type, bytes }: Download): void {
  const href = URL.createObjectURL(new Blob([bytes], { type }))
  Object.assign(document.createElement('a'), { href, download: fileName }).click()
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFE_MS)
}

/** The server takes no bytes to mean "no image", so it cannot say what is wrong with an empty file. */
export function withContent(file: File): File {
  if (file.size === 0) throw new Error(`${file.name} is empty. Choose an image file.`)
  return file
}

export function chooseImage({ root }: Scope, onChosen: (file: File) => void): void {
  const input = Object.assign(document.createElement('input'), { type: 'file', accept: IMAGE_TYPES, hidden: true })
  // Safari forgets an input that is not in the page while its picker is open.
  root.append(input)
  input.addEventListener('cancel', () => input.remove())
  input.addEventListener('change', () => {
    const file = input.files?.[0]
    input.remove()
    if (file) onChosen(file)
  })
  input.click()
}
