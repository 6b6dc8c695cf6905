import { randomBytes } from 'node:crypto'
import { existsSync, type PathLike } from 'node:fs'
import { link, readFile, rename } from 'node:fs/promises'
import { CodoodleError } from '../../../shared/errors.ts'
import { SHORTEST_SECRET } from '../../limits.ts'
import { codeOf } from '../failures.ts'
import { unusableFolder } from './data-folder.ts'
import { makePrivateFolder, writeDurably } from './durable-write.ts'
import { pathIn } from './layout.ts'

/** The secret that signs tokens, generated on first use. A new one would void every token, so it is never replaced. */
export async function loadSecret(folder: string): Promise<string> {
  const path = pathIn(folder, 'secret')
  try {
    if (!existsSync(path)) {
      await makePrivateFolder(folder)
      await writeDurably(path, [Buffer.from(`${randomBytes(32).toString('base64url')}\n`)], publishUnlessPresent)
    }
    // `trim` also takes the byte order mark that some editors add.
    const secret = (await readFile(path, 'utf8')).trim()
    if (secret.length >= SHORTEST_SECRET && !/[\p{Cc}\uFFFD]/u.test(secret)) return secret
    throw new CodoodleError(
      'invalid-secret',
      `${path} is empty or damaged: a secret is one line of at least ${SHORTEST_SECRET} characters. Restore it from a backup, or delete it to get a new one, which voids every token.`,
    )
  } catch (error) {
    throw unusableFolder(folder, error)
  }
}

/** Unlike a rename, a link fails if another process was first. */
async function publishUnlessPresent(temporary: PathLike, path: PathLike): Promise<void> {
  try {
    await link(temporary, path)
  } catch (error) {
    // Some file systems, such as FAT, have no links.
    if (codeOf(error) !== 'EEXIST' && !existsSync(path)) await rename(temporary, path)
  }
}
