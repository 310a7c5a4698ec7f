/** `localforage` itself, or what its `createInstance` returns. */
export interface LocalforageInstance {
  config(): { name?: string; storeName?: string }
  createInstance(options: { name: string; storeName: string; driver: string }): LocalforageInstance
  ready(): Promise<void>
  driver(): string | null
  getItem(key: string): Promise<unknown>
  setItem(key: string, value: unknown): Promise<unknown>
  removeItem(key: string): Promise<void>
  keys(): Promise<string[]>
}

/** The database and the store in it. */
export interface Address {
  readonly name: string
  readonly storeName: string
}

// localforage's own names for these.
export const INDEXED_DB = 'asyncStorage'
export const LOCAL_STORAGE = 'localStorageWrapper'
const DEFAULT_STORE = 'keyvaluepairs'

export function addressOf(instance: LocalforageInstance | undefined): Address {
  const { name = 'storechart', storeName = DEFAULT_STORE } = instance?.config() ?? {}
  return { name, storeName }
}

/** What the localStorage driver puts before each key. */
export function keyPrefixOf({ name, storeName }: Address): string {
  return storeName === DEFAULT_STORE ? `${name}/` : `${name}/${storeName}/`
}

/** The instance for those who pass none. It has one driver, so that a passing failure of IndexedDB picks no other. */
export async function loadInstance(address: Address): Promise<LocalforageInstance> {
  const { default: localforage } = await import('localforage')
  return localforage.createInstance({ ...address, driver: globalThis.indexedDB ? INDEXED_DB : LOCAL_STORAGE })
}
