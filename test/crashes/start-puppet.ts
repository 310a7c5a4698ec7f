import { expect } from 'vitest'
import { startProgram } from './start-program.js'

/** A store in a process of its own. `call('write', key, value)` gives the result, or `{ failed: code, message }`. */
export function startPuppet(folder: string, app: object, { through = [] as string[], isUnprivileged = false } = {}) {
  const place = { name: 'file', address: folder }
  const { tell, said, kill } = startProgram('puppet', { place, app, isUnprivileged }, through)
  async function call(...order) {
    tell(order)
    return (await said()).result
  }
  return { call, kill }
}

export const failure = (code: string, words: string) => ({ failed: code, message: expect.stringContaining(words) })
