/** What the entry points export. A name that was released stays for ever, so add to these lists on purpose. */
const names = (text: string) => text.trim().split(/\s+/)

export const PUBLIC_NAMES = {
  client: {
    values: names('CodoodleError acceptInvite contrastingColor createRoom join open toImageData'),
    types: names(`
      Access BrushOptions Color Contributor CreateRoomOptions CreatedRoom Download Drawing DuplicateOptions
      EditOptions Emitter Entry EntryPage EntryQuery PlainEntry
      ExportOptions FillOptions FilterKind FilterOptions Frame Gesture History ImageFile InviteOptions JoinOptions
      KeyedEntry LiveShape LiveStroke Member Membership OutlineOptions PaintOptions Peer PenOptions Picture
      PictureEvents Pixels Point ReadOptions Refused Region Role Room RoomEvents RoomInfo Save ServerCalls ShapeKind
      ShapeOptions Sharing Size Status StepOptions StrokeOptions TaskOptions TextOptions Timelapse TimelapseOptions TokenSource
      UploadOptions Doodle EditChange HitOptions ImageOptions Layer LiveEdit LiveEditOptions PictureProjection PictureView
      Blend LayerEditOptions LayerOptions Redaction ScaledPixels ScaledReadOptions UploadedImage ViewEvents ViewOptions WatchOptions`),
  },
  server: {
    values: names('CodoodleError createCodoodle mintToken startServer'),
    types: names(
      'Codoodle CodoodleEvents CodoodleOptions CreatedRoom EntryPage Limits ListedRoom PlainEntry Role RoomOptions RoomPage Server ServerOptions TokenClaims',
    ),
  },
  shared: {
    values: names('CodoodleError currentBase decodeBmp encodeBmp flatten packPoints placedImages unpackPoints'),
    types: names(`
      BaseEntry ClearEntry EditEntry Entry EntryPairs FillEntry FilterEntry Frame Pixels Point RevertEntry ShapeEntry StrokeEntry
      SwitchEntry TextEntry CropEntry ImageEntry LayerEditEntry LayerEntry PixelateEntry TurnEntry`),
  },
}

/** `codoodle/editor` defines the element, and exports no values. */
export const PUBLIC_EDITOR_TYPES = names('CodoodleEditorElement EditorEvents EditorSettings EditorTool')
