// The app's whole data layer.
import { createMutableStore } from 'storechart'
import { fileStorage } from 'storechart/file'
import { buildUrl, httpFetcher, httpUpdater } from 'storechart/http'
import { z } from 'zod'

const schema = z.looseObject({
  id: z.string(),
  name: z.looseObject({ common: z.string() }),
  capital: z.array(z.string()),
  note: z.string().optional(),
})

export function openCountries(api, folder, inspect) {
  const url = (code) => buildUrl(api, ['countries', code])

  return createMutableStore({
    name: 'countries',
    storage: fileStorage(folder),
    fetcher: httpFetcher(url, { schema }),
    updater: httpUpdater(url, { schema }),
    inspect,
    // Shorter than the default, so that the tour does not keep you waiting.
    syncRetry: { baseDelay: 500, maxDelay: 1000 },
  })
}
