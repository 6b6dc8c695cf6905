// Gives libuv's pool a thread for each of up to eight render threads, and its usual four besides. The pool is sized on
// first use, and loading an ES module uses it, so this is CommonJS and does nothing after an `--import`. On Windows libuv
// does not see the change. `npm start` preloads this file unbuilt, so it must hold no type syntax.
const nodeOptions = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ')
if (process.platform !== 'win32' && !/--import|-loader/.test(nodeOptions)) {
  process.env.UV_THREADPOOL_SIZE ??= '12'
  Reflect.set(globalThis, Symbol.for('codoodle.libuvThreads'), process.env.UV_THREADPOOL_SIZE)
}
