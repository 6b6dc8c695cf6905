export type { Doodle } from '../../shared/document/describe-doodle.ts'
export type { Entry, Frame, KeyedEntry, Point } from '../../shared/document/entry.ts'
export type { Color } from '../../shared/document/kinds/color.ts'
export { contrastingColor } from '../../shared/document/kinds/color.ts'
export type { Layer } from '../../shared/document/layer-index.ts'
export type { EntryPage, EntryQuery } from '../../shared/document/plain/list-entries.ts'
export type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
export { CodoodleError } from '../../shared/errors.ts'
export type { Pixels, Region, Size } from '../../shared/pixels.ts'
export type {
  CreatedRoom,
  ExportOptions,
  Member,
  Membership,
  Redaction,
  Role,
  RoomInfo,
  Save,
  Sharing,
  Timelapse,
  TimelapseOptions,
} from '../../shared/protocol/resources.ts'
export type * from './api/drawing.ts'
export type * from './api/picture.ts'
export type * from './api/room.ts'
export type * from './api/server-calls.ts'
export { acceptInvite, createRoom } from './http/rooms.ts'
export { toImageData } from './picture/image-data.ts'
export { join, open } from './session/join.ts'
