/** The commands, their flags and their help. Each loads its code only when it runs. */
import { createRequire } from 'node:module'
import { Command } from 'commander'
import { applyVariables, type Flag, misused } from './flag.ts'
import * as flags from './flags.ts'

const ROOM_HELP = "a room's id or link; by default the room that serve prints"

export function buildProgram(): Command {
  const { version } = createRequire(import.meta.url)('codoodle/package.json') as { version: string }
  const program = new Command('codoodle')
    .description('Many people doodle on one image at once.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(`codoodle: ${oneLine(text)}\n`) })
    .hook('preAction', (_program, command) => applyVariables(command, process.env))
    .addHelpText('after', examples('serve photo.bmp', 'export doodled.bmp', 'help serve'))
  for (const add of [serve, links, exportRoom, archive, restore, backup, migrate, worker]) add(program)
  return program
}

function serve(program: Command): void {
  command(program, 'serve', 'run a server, and print the links to a room', flags.forServing())
    .argument('[image]', 'a JPEG, PNG, HEIC, AVIF, WebP, GIF, TIFF or BMP; by default the last one served, or a sample')
    .addHelpText(
      'after',
      examples(
        'serve photo.bmp',
        'serve --host 0.0.0.0 --create-key "$KEY"',
        'serve --postgres postgres://db/codoodle --redis redis://cache --secret "$SECRET"',
      ),
    )
    .action(async (image, options) => (await import('./serve.ts')).runServer(image, options))
}

function links(program: Command): void {
  command(program, 'links', "print a room's links and a token for its owner", [
    ...flags.forStore(),
    ...flags.forLinks(),
  ])
    .argument('[room]', "a room's id; by default the room that serve prints")
    .addHelpText('after', examples('links', 'links ROOM --data /srv/codoodle --public-url https://example.org/draw'))
    .action(async (room, options) => (await import('./links.ts')).printLinks(room, options))
}

function exportRoom(program: Command): void {
  command(program, 'export', 'write a room to a .bmp, .png, .jpg, .webp or .ora', [
    ...flags.forPicture(),
    ...flags.forStoreOrServer(),
    flags.token(),
    flags.limit(),
  ])
    .usage('[options] [room] <file>')
    .argument('[room]', `an archive file, or ${ROOM_HELP}`)
    .argument('[file]', 'the image to write; its extension chooses the format')
    .addHelpText(
      'after',
      examples(
        'export doodled.bmp',
        'export to-send.jpg --quality 70',
        'export ROOM small.png --data /srv/codoodle --width 800',
        "export 'http://127.0.0.1:4700/r/ROOM#token=TOKEN' ink.png --layer doodle",
        'export room.codoodle early.png --upto 100',
      ),
    )
    .action(async (first, second, options) =>
      (await import('./export.ts')).exportRoom(...roomAndFile(first, second, 'doodled.bmp'), options),
    )
}

function archive(program: Command): void {
  command(program, 'archive', "write a room's document and images to one file", [
    ...flags.forStoreOrServer(),
    flags.token(),
  ])
    .usage('[options] [room] <file>')
    .argument('[room]', ROOM_HELP)
    .argument('[file]', 'the archive to write')
    .addHelpText(
      'after',
      examples('archive room.codoodle', 'archive room.codoodle --server https://example.org --token "$OWNER_TOKEN"'),
    )
    .action(async (first, second, options) =>
      (await import('./archive.ts')).archiveRoom(...roomAndFile(first, second, 'room.codoodle'), options),
    )
}

function restore(program: Command): void {
  command(program, 'restore', 'make a new room from an archive', [
    ...flags.forStoreOrServer(),
    flags.createKey(),
    ...flags.forLinks(),
    flags.limit(),
  ])
    .argument('<archive>', 'a file that codoodle archive wrote')
    .addHelpText(
      'after',
      examples('restore room.codoodle --server http://127.0.0.1:4700', 'restore room.codoodle --data /srv/codoodle'),
    )
    .action(async (file, options) => (await import('./restore.ts')).restoreArchive(file, options))
}

function backup(program: Command): void {
  command(program, 'backup', 'copy a data folder, also while a server uses it', [flags.data(), ...flags.forBucket()])
    .argument('<target>', 'a new or empty folder')
    .addHelpText('after', examples('backup /backups/monday --data /srv/codoodle', 'serve --data /backups/monday'))
    .action(async (target, options, self: Command) => {
      // After a move to PostgreSQL, a scheduled backup of the old folder would go on succeeding.
      if (process.env.CODOODLE_POSTGRES && self.getOptionValueSource('data') !== 'cli') {
        throw misused('CODOODLE_POSTGRES is set. Back that database up with pg_dump, or name a folder with --data.')
      }
      await (await import('./backup.ts')).backUpFolder(target, options)
    })
}

function migrate(program: Command): void {
  command(program, 'migrate', 'copy every room from a data folder to PostgreSQL', [
    flags.data(),
    flags.postgres(),
    ...flags.forBucket(),
  ])
    .addHelpText('after', examples('migrate --data /srv/codoodle --postgres postgres://db/codoodle'))
    .action(async (options) => (await import('./migrate.ts')).migrateRooms(options))
}

function worker(program: Command): void {
  command(program, 'worker', "run a cluster's saves and timelapses, and serve nothing", [
    flags.postgres(),
    flags.redis(),
    ...flags.forBucket(),
    flags.secret().hideHelp(),
    flags.limit(),
    flags.logLevel(),
  ])
    .addHelpText('after', examples('worker --postgres postgres://db/codoodle'))
    .action(async (options) => (await import('./worker.ts')).runWorker(options))
}

function command(program: Command, name: string, description: string, options: Flag[]): Command {
  return options.reduce((added, flag) => added.addOption(flag), program.command(name).description(description))
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  codoodle ${line}`).join('\n')}`
}

/** Commander cannot express an optional argument before a required one. */
function roomAndFile(
  first: string | undefined,
  second: string | undefined,
  example: string,
): [room: string | undefined, file: string] {
  if (second !== undefined) return [first, second]
  if (first?.includes('.') && !/^https?:/i.test(first)) return [undefined, first]
  throw misused(`Name the file to write last, such as ${example}.`)
}

/** A misspelt `--flag=value` is quoted whole, and its value may be a password. */
function oneLine(complaint: string): string {
  return complaint
    .replace(/^error: /, '')
    .replace(/^(unknown option '[^=]*)=.*'/, "$1'")
    .replace(/\s*\n\s*/g, ' ')
    .trim()
}
