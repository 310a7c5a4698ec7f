import { RetryAfter, StoreError, WriteRejected } from 'storechart'
import type { Heard } from './simulation.js'

export function errorInWords(error): string {
  if (error instanceof WriteRejected) return 'REJECTED'
  if (error instanceof RetryAfter) return 'RetryAfter'
  return error instanceof StoreError ? error.code : error.message
}

/** Notes what a real store tells its callers, in the words that the models use. */
export function createWitness() {
  let heard: Heard = {}
  const unsettled = new Set<string>()
  const say = (who: string, words: string) => void (heard[who] ??= []).push(words)

  function watch(who: string, call: Promise<unknown>, inWords = (result): string => result ?? 'done'): void {
    unsettled.add(who)
    void call
      .then(inWords, (error) => `fails ${errorInWords(error)}`)
      .then((words) => (unsettled.delete(who), say(who, words)))
  }

  function takeHeard(): Heard {
    const taken = heard
    heard = {}
    return taken
  }

  return { say, watch, takeHeard, unsettled }
}
