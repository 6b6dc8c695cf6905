/** The room's title, or else the base's own name with another ending, so that a download lands beside the original. */
export function downloadName(
  { title, name }: { readonly title?: string; readonly name?: string },
  ending: string,
): string {
  // File systems refuse these characters, and hide a name that starts with a dot.
  const titleStem = title?.replace(/[\s/\\:*?"<>|]+/g, ' ').replace(/^[. ]+|[. ]+$/g, '')
  const nameStem = name?.replace(/^.*[/\\]/, '').replace(/\.[a-z\d]{1,5}$/i, '')
  return `${titleStem || nameStem || 'codoodle'}${ending}`
}
