const MS_FOR_A_TICK = 10

/** Batches wait on real zero-delay timers, and provisional ids are known by their length. Both go through the world. */
export async function withPlatformOf(world, work) {
  const { setTimeout, clearTimeout } = globalThis
  const randomUUID = crypto.randomUUID.bind(crypto)
  let ticks = 0
  globalThis.setTimeout = (callback) => {
    const timer = { isOn: true }
    void world.turn(undefined, 'never').then(() => (ticks++, timer.isOn && callback()))
    return timer
  }
  globalThis.clearTimeout = (timer) => (timer?.isOn ? (timer.isOn = false) : clearTimeout(timer))
  performance.now = () => ticks * MS_FOR_A_TICK
  crypto.randomUUID = () =>
    'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () => Math.floor(Math.random() * 16).toString(16))
  try {
    await work()
  } finally {
    Object.assign(globalThis, { setTimeout, clearTimeout })
    crypto.randomUUID = randomUUID
    delete performance.now
  }
}
