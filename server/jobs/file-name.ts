/** The base's own name with another ending, so that a download lands beside the original. */
export function downloadName(baseName: string | undefined, ending: string): string {
  const stem = baseName?.replace(/^.*[/\\]/, '').replace(/\.[a-z\d]{1,5}$/i, '')
  return `${stem || 'codoodle'}${ending}`
}
