import localforage from 'localforage'
import { localforageStorage } from 'storechart/localforage'
import { storageContract } from 'storechart/testing'
import { webStorage } from 'storechart/web-storage'

const onDriver = (driver) => (options) =>
  localforageStorage(localforage.createInstance({ name: 'app', driver }), options)

const places = {
  IndexedDB: (options) => localforageStorage(undefined, options),
  "localforage's localStorage driver": onDriver(localforage.LOCALSTORAGE),
  localStorage: (options) => webStorage(localStorage, options),
  sessionStorage: (options) => webStorage(sessionStorage, options),
}

export const hold = async (place, name) => void (await places[place]().lock(name))

/** `holdElsewhere` and `killHolder` come from the test, which can open and crash another tab. */
export function run(place, name) {
  const holdLock = async (lock) => (await globalThis.holdElsewhere(lock), () => globalThis.killHolder())
  const cases = storageContract({ setUp: () => ({ open: places[place], holdLock }), timeout: 60_000 })
  return cases.find((one) => one.name === name).run()
}
