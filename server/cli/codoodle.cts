#!/usr/bin/env node
// The installed command. It is CommonJS so that it runs before libuv's pool has started.
require('./enlarge-libuv-pool.cjs')
void import('./main.ts')
