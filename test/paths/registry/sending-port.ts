import type { SendingWork } from '../../../machines/registry/work.js'
import type { Simulation } from '../simulation.js'
import { BACKOFF, byKey, type Options, type World } from './world.js'

/** Keys with one pending write each. A key that has a turn is posting. */
export function sendingPort({ world, send, say, insist }: Simulation<World>, { concurrency = 8, slowOutbox }: Options) {
  function answer(key: string, status: string): void {
    if (world.callers[key]) say(world.callers[key], status)
    delete world.callers[key]
  }

  function stopTimer(): void {
    world.timerAt = world.backoffAt = null
  }

  function stopIdleTimer(): void {
    if (world.backlog.length + Object.keys(world.holds).length === 0 && !world.hasListingFailed) stopTimer()
  }

  const port: SendingWork = {
    recover: () => void (slowOutbox && world.listings++),
    grantTurns() {
      while (world.turns.length < concurrency && !world.isClosing) {
        const probe = world.asked.length === 0
        const key = !probe ? world.asked.shift() : world.allowance > 0 && world.backlog.shift()
        if (!key) break
        insist(!world.isPaused, 'no post starts while the store is paused')
        if (probe) world.allowance--
        world.turns.push({ key, probe })
        world.turns.sort(byKey)
        say(`post of ${key}`, 'sent')
      }
      stopIdleTimer()
    },
    refuseTurns() {
      for (const key of world.asked.splice(0)) {
        world.backlog.push(key)
        answer(key, 'queued')
      }
    },
    allow(count) {
      const probing = world.turns.filter(({ probe }) => probe).length
      world.allowance = Math.max(0, Math.min(count - probing, world.backlog.length))
    },
    setTimer(round) {
      const delay = Math.min(BACKOFF.maxDelay, BACKOFF.baseDelay * 2 ** round)
      if (world.backlog.length > 0 || world.hasListingFailed) world.backoffAt ??= world.now + delay
      const times = [world.timerAt, world.backoffAt, ...Object.values(world.holds)].filter((time) => time !== null)
      if (times.length > 0) world.timerAt = Math.min(...times)
    },
    stop: stopTimer,
  }

  return {
    ...port,

    ask(key: string): void {
      world.backlog = world.backlog.filter((other) => other !== key)
      world.allowance = Math.min(world.allowance, world.backlog.length)
      world.asked.push(key)
      send('turn.wanted')
    },

    /** Ends the first key's turn. Its write has left the outbox, unless the caller is told that it is queued. */
    endTurn(type: string, status: string, hold?: number): void {
      const { key, probe } = world.turns.shift()!
      answer(key, status)
      if (status !== 'queued') world.pending = world.pending.filter((other) => other !== key)
      else if (hold) world.holds[key] = world.now + hold
      else world.backlog.push(key)
      stopIdleTimer()
      send(type, { probe, backlog: world.backlog.length })
    },

    fireTimer(): void {
      world.now = world.timerAt!
      stopTimer()
      for (const [key, until] of Object.entries(world.holds)) {
        if (until <= world.now && delete world.holds[key]) world.backlog.push(key)
      }
      send('timer.fired', { backlog: world.backlog.length })
    },

    abortAll(): void {
      for (const key of Object.keys(world.callers)) answer(key, 'queued')
      for (const { key } of world.turns.splice(0)) say(`post of ${key}`, 'aborted')
    },
  }
}

export type SendingPort = ReturnType<typeof sendingPort>
