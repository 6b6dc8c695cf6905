/** A misspelt option would be ignored without a word. The compiler checks each list here against the call's type. */
import { optionNames, warnOfUnknownOptions } from '../../shared/unknown-options.ts'
import type { CreateRoomOptions, InviteOptions, JoinOptions, Room } from './api/room.ts'

type Argument<Method, At extends number> = Method extends (...given: infer Given) => unknown
  ? NonNullable<Given[At]>
  : never
type Names<Call extends keyof Room, At extends number> = Record<keyof Argument<Room[Call], At>, true>

const DOODLE = { layer: true, meta: true } as const
const PAINT = { ...DOODLE, color: true, opacity: true } as const
const BRUSH = { ...PAINT, size: true, hard: true, frame: true } as const
const PEN = { ...BRUSH, erase: true, highlight: true, softness: true, smooth: true } as const
const OUTLINE = { ...BRUSH, shape: true, from: true, filled: true } as const
const TASK = { onProgress: true, signal: true } as const
const INVITE = { room: true, invite: true, name: true, signal: true } as const

const JOIN = optionNames<JoinOptions>({ ...INVITE, token: true, offline: true, lazyBase: true, reducedPreview: true })
const FUNCTIONS = {
  join: JOIN,
  open: JOIN,
  acceptInvite: optionNames<InviteOptions>(INVITE),
  createRoom: optionNames<CreateRoomOptions>({
    ...TASK,
    image: true,
    name: true,
    title: true,
    width: true,
    height: true,
    createKey: true,
  }),
}

/** By the place of the options among the arguments. */
const METHODS: [{ [Call in keyof Room]?: Names<Call, 0> }, { [Call in keyof Room]?: Names<Call, 1> }] = [
  {
    stroke: { ...PEN, points: true, pressure: true },
    beginStroke: PEN,
    shape: { ...OUTLINE, to: true },
    beginShape: OUTLINE,
    fill: { ...PAINT, at: true, tolerance: true, gap: true },
    text: {
      ...PAINT,
      text: true,
      at: true,
      size: true,
      font: true,
      width: true,
      wrap: true,
      bold: true,
      backing: true,
    },
    step: { ...PAINT, at: true, number: true, size: true, font: true },
    image: { ...TASK, ...DOODLE, image: true, box: true, opacity: true },
    pixelate: { ...DOODLE, box: true, cell: true, opacity: true },
    entries: { author: true, after: true, limit: true },
    layer: { name: true, opacity: true, blend: true, hidden: true, locked: true, below: true },
    filter: { filter: true, amount: true },
    crop: { box: true },
    turn: { degrees: true, flip: true },
    beginEdit: { targets: true, local: true },
    view: { scale: true },
    save: TASK,
    export: { format: true, quality: true, width: true, layer: true, upto: true, signal: true },
    timelapse: { ...TASK, format: true, width: true, frames: true },
    redact: { box: true, signal: true },
    continueInNewRoom: { createKey: true },
  },
  {
    read: { liveInk: true, layer: true, out: true },
    readScaled: { ...TASK, scale: true, quality: true, layer: true },
    doodlesAt: { radius: true },
    doodle: { liveInk: true },
    uploadImage: TASK,
    setBase: { ...TASK, name: true },
  },
]

export function checkOptions(call: keyof typeof FUNCTIONS, options: unknown): void {
  warnOfUnknownOptions(call, options, FUNCTIONS[call])
}

/** Makes the methods of a room, or those that its history shares with it, warn before they run. */
export function withOptionWarnings<Target extends object>(target: Target): Target {
  for (const [at, methods] of METHODS.entries()) {
    for (const [call, options] of Object.entries(methods)) {
      const method: unknown = Reflect.get(target, call)
      if (typeof method !== 'function') continue
      const names = Object.keys(options)
      Reflect.set(target, call, (...given: unknown[]): unknown => {
        if (!Array.isArray(given[at])) warnOfUnknownOptions(call, given[at], names)
        return method.apply(target, given)
      })
    }
  }
  return target
}
