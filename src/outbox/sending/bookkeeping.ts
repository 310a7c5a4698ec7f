import type { Engine } from '../../engine/engine.js'
import { KeyedMutex } from '../../engine/records/key-locks.js'
import { keyOf } from '../../keys/key-id.js'
import type { Bookkeeper } from '../../store/mutable-store.js'

/** Calls the user's bookkeeper, in order for each key. What it throws is reported, and changes nothing else. */
export class Bookkeeping {
  private readonly mutex = new KeyedMutex()
  private readonly engine: Engine
  private readonly bookkeeper: Bookkeeper<unknown>

  constructor(engine: Engine, bookkeeper: Bookkeeper<unknown>) {
    this.engine = engine
    this.bookkeeper = bookkeeper
  }

  async isFlagged(id: string): Promise<boolean> {
    return ((await this.call(id, (key) => this.bookkeeper.getLastFailedSync(key))) ?? undefined) !== undefined
  }

  failed(id: string): Promise<unknown> {
    return this.call(id, (key) => this.bookkeeper.setLastFailedSync(key, this.engine.clock.now()))
  }

  clean(id: string): void {
    void this.call(id, (key) => this.bookkeeper.clear(key))
  }

  /** Resolves when it has heard all that it was told of the key so far. */
  heard(id: string): Promise<void> | undefined {
    return this.mutex.busy(id)
  }

  async clearAll(): Promise<void> {
    await this.mutex.idle()
    await this.call('', () => this.bookkeeper.clearAll())
  }

  private call(id: string, call: (key: unknown) => unknown): Promise<unknown> {
    return this.mutex.run(id, async () => call(keyOf(id))).catch(this.engine.report)
  }
}
