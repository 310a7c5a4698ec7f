import { findFrozenOldTabs, type Scopes } from './old-tabs.js'
import { type Attend, isMarker, ping } from './presence.js'
import { pause, stopwatch, tick } from './timing.js'
import { takeWebLock } from './web-locks.js'

/** A tab that leaves a ping unanswered for this long is frozen. */
const LONGEST_SILENCE = 20_000

/** What the browser has said of a lock may be acted on for this long, counted from the asking. */
export const TRUSTED_FOR = 2000

/** A stolen lock lies unused for this long, so that its holder cannot still be trusting it when the next one begins. */
const QUARANTINE = 2 * TRUSTED_FOR

/** Begins the names of all the locks that the browser storages use. */
const OURS = 'storechart '

/** Called when a request for a lock begins. What it returns is called when that ends, with whether it got the lock. */
export type NoteRequest = () => (isGranted: boolean) => void

/**
 * Frees the locks of frozen tabs, for whoever is next in line. It looks while a request waits, and goes on after one has
 * given up, or a caller with little patience would be held up every time. A tab loses all its locks at once, so work that
 * needs several waits only once.
 */
export function createTakeover(attend: Attend, sharedScopes: () => Scopes | undefined): NoteRequest {
  /** For how long each marker has stayed since it was pinged. */
  let silences = new Map<string, number>()
  let waiting = 0
  let looksOwed = 0
  let isRunning = false
  let isAskingOldTabs = false

  async function run(): Promise<void> {
    isRunning = true
    do {
      const elapsed = await tick()
      if (waiting === 0 && looksOwed === 0) break
      looksOwed = Math.max(0, looksOwed - 1)
      await look(elapsed).catch(() => {})
    } while (waiting > 0 || looksOwed > 0)
    isRunning = false
  }

  async function look(elapsed: number): Promise<void> {
    const age = stopwatch()
    const { held = [] } = await navigator.locks.query()
    const before = silences
    const silenceByTab = new Map<string | undefined, number>()
    silences = new Map()
    for (const { name = '', clientId } of held) {
      if (!isMarker(name)) continue
      const silence = before.has(name) ? before.get(name)! + elapsed : 0
      silences.set(name, silence)
      silenceByTab.set(clientId, Math.max(silence, silenceByTab.get(clientId) ?? 0))
      if (silence === 0) ping(name)
    }
    for (const { name = '', clientId } of held) {
      const silence = silenceByTab.get(clientId)
      if (!silence || !name.startsWith(OURS)) continue
      looksOwed ||= 1
      if (silence >= LONGEST_SILENCE && age() < TRUSTED_FOR) void free(name)
    }
    if (!isAskingOldTabs) void freeFromOldTabs(held.filter(({ clientId }) => !silenceByTab.has(clientId)))
  }

  async function freeFromOldTabs(unmarked: LockInfo[]): Promise<void> {
    const scopes = sharedScopes()
    isAskingOldTabs = true
    const frozen = scopes && (await findFrozenOldTabs(scopes, unmarked).catch(() => {}))
    isAskingOldTabs = false
    if (frozen && frozen.age() < TRUSTED_FOR) for (const { name = '' } of frozen.locks) void free(name)
  }

  async function free(name: string): Promise<void> {
    const leave = attend()
    const lock = await takeWebLock(name, { steal: true }).catch(() => {})
    await pause(QUARANTINE)
    await lock?.release()
    leave()
  }

  return () => {
    waiting++
    if (!isRunning) void run()
    return (isGranted) => {
      waiting--
      // One look to ping, and one to see the answer.
      if (!isGranted) looksOwed = 2
    }
  }
}
