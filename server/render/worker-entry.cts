// Piscina loads this with `require`. It must be CommonJS: Node 20 aborts the whole process if a thread is stopped
// while it is in the middle of requiring an ES module.
module.exports = async (assignment?: import('./thread-messages.ts').Assignment): Promise<void> =>
  (await import('./worker.ts')).run(assignment)
