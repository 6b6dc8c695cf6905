/** The single-file module for a host's page. */
import { defineEditor } from './element/define.ts'
import css from './styles/index.css?inline'

let sheet: CSSStyleSheet | undefined

defineEditor({
  async addStyles(shadow) {
    // A constructed sheet needs no leave from a Content-Security-Policy. Safari has them from 16.4.
    if (!shadow.adoptedStyleSheets) {
      shadow.append(Object.assign(document.createElement('style'), { textContent: css }))
      return
    }
    if (!sheet) {
      sheet = new CSSStyleSheet()
      sheet.replaceSync(css)
    }
    shadow.adoptedStyleSheets = [sheet]
  },
})
