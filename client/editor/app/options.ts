import type { EditorTool } from '../api/element.ts'

/** What a host has chosen. */
export interface Options {
  /** Without it, all of them. */
  readonly tools?: readonly EditorTool[]
  /** `#rrggbb`, in place of the usual swatches. */
  readonly swatches?: readonly { readonly name: string; readonly color: string }[]
  readonly share?: boolean
}

export const EDITOR_TOOLS: readonly EditorTool[] = [
  ...(['select', 'pen', 'highlighter', 'eraser', 'line', 'arrow', 'rectangle', 'ellipse'] as const),
  ...(['fill', 'text', 'step', 'eyedropper', 'insert', 'pixelate', 'redact'] as const),
  ...(['replace', 'adjust', 'crop', 'clear', 'layers'] as const),
]

export function isEditorTool(name: string): name is EditorTool {
  return EDITOR_TOOLS.some((tool) => tool === name)
}

/** Whether the tool or command of that name shows. Those that a host cannot choose always do. */
export function offers({ tools }: Options, name: string): boolean {
  return !tools || !isEditorTool(name) || tools.includes(name)
}
