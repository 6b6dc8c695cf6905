/** Runs in a browser, and reports that engine's hash of every golden scene to the page's server. */
import { goldenScenes, hashScene } from '../support/golden.ts'

function report() {
  try {
    return Object.fromEntries(goldenScenes().map((scene) => [scene.name, hashScene(scene)]))
  } catch (error) {
    return { error: String(error) }
  }
}

void fetch('/report', { method: 'POST', body: JSON.stringify(report()) })
