import { createRequire } from 'node:module'

const OLDEST_SAFARI = 16.0
const data = createRequire(import.meta.url)('@mdn/browser-compat-data')

function isLacking({ __compat }) {
  if (!__compat) return false
  return ![__compat.support.safari].flat().some(({ version_added, flags, prefix, alternative_name }) => {
    const added = Number.parseFloat(String(version_added).replace('≤', ''))
    return added <= OLDEST_SAFARI && !flags && !prefix && !alternative_name
  })
}

/** By MDN's data: each global, static member and instance member that the oldest Safari lacks, as a path from `window`. */
export function lackingApis(): string[][] {
  const { api, javascript } = data
  return [...Object.entries(api), ...Object.entries(javascript.builtins)].flatMap(([name, feature]) => {
    if (isLacking(feature)) return [[name]]
    return Object.entries(feature).flatMap(([member, detail]) => {
      const plain = member.replace(/_static$/, '')
      if (member === name || /\W|_/.test(plain) || !isLacking(detail)) return []
      if (name === 'Window') return [[plain]]
      // The data marks static members only for the web's APIs, not for the language's.
      const isStatic = plain !== member || (name in javascript.builtins && plain in (globalThis[name] ?? {}))
      if (isStatic) return [[name, plain]]
      return [[name, 'prototype', plain], ...(name in javascript.builtins ? [[name, plain]] : [])]
    })
  })
}

/** For `addInitScript`. */
export function removeApis(paths: string[][]) {
  for (const path of paths) {
    const holder = path.slice(0, -1).reduce((outer, name) => outer?.[name], window)
    if (holder) Reflect.deleteProperty(holder, path[path.length - 1])
  }
}
