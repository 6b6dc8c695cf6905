/** The drivers' defaults differ, so none is relied on. `fullfsync` makes macOS flush the drive's own cache too. */
export const WRITER_SETTINGS = `
  PRAGMA synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA checkpoint_fullfsync = ON;
  PRAGMA foreign_keys = ON;
  PRAGMA secure_delete = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA cache_size = -4000;
  PRAGMA journal_size_limit = ${16 * 2 ** 20}`
