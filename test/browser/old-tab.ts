/**
 * Run in a tab, it does what a store of Storechart 0.1 does as others see it: it holds `locks` and answers no ping, asks
 * after a change that has begun, and reads in a transaction that it leaves open when it learns of one.
 */
export async function actAsOldTab(locks: string[]) {
  const scope = '["storechart","keyvaluepairs"]'
  const seen = (globalThis['seen'] = { keys: [] as string[], lost: [] as string[] })
  const opening = indexedDB.open('storechart')
  await new Promise((resolve) => opening.addEventListener('success', resolve))
  function read(notices: { key: string }[]) {
    for (const { key } of notices) {
      const request = opening.result.transaction('keyvaluepairs').objectStore('keyvaluepairs').get(key)
      request.addEventListener('success', () => seen.keys.push(key))
    }
  }
  const channel = (globalThis['channel'] = new BroadcastChannel(`storechart change ${scope}`))
  channel.addEventListener('message', ({ data: { id, step, notices } }) => {
    if (step !== 'begun') read(notices)
    else setTimeout(() => navigator.locks.request(`${channel.name} ${id}`, () => read(notices)), 1000)
  })
  for (const name of locks) {
    await new Promise((granted) => {
      navigator.locks
        .request(`storechart lock ${scope} ${name}`, () => new Promise(() => granted(name)))
        .catch(() => seen.lost.push(name))
    })
  }
}
