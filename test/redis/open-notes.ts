import { createMutableStore } from 'storechart'
import { onTestFinished } from 'vitest'

/** A mutable store that ends with the test, with what it posts and reports. */
export function openNotes(storage, options?) {
  const posts: [string, unknown][] = []
  const errors: string[] = []
  const store = createMutableStore({
    name: 'notes',
    storage,
    fetcher: (key: string) => `fetched ${key}`,
    updater: (key, value) => void posts.push([key, value]),
    onError: (error: Error) => errors.push(error.message),
    ...options,
  })
  onTestFinished(store.close)
  return { store, posts, errors }
}
