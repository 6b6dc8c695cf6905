export { decodeBmp } from './bmp/decode.ts'
export { encodeBmp } from './bmp/encode.ts'
export type {
  BaseEntry,
  ClearEntry,
  CropEntry,
  EditEntry,
  Entry,
  FillEntry,
  FilterEntry,
  Frame,
  ImageEntry,
  LayerEditEntry,
  LayerEntry,
  PixelateEntry,
  Point,
  RevertEntry,
  ShapeEntry,
  StrokeEntry,
  SwitchEntry,
  TextEntry,
  TurnEntry,
} from './document/entry.ts'
export { CodoodleError } from './errors.ts'
export { currentBase, type EntryPairs, flatten, placedImages } from './flatten.ts'
export type { Pixels } from './pixels.ts'
export { packPoints, unpackPoints } from './raster/points.ts'
