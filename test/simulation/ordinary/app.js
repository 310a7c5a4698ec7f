import { createMutableStore } from 'storechart'
import { createCollection, DataSources } from 'storechart/collection'
import { httpFetcher, httpUpdater, restRemote } from 'storechart/http'
import { Life } from '../life.js'

/** Nothing is sent to it: every request goes to the `fetch` option. */
const LIST = 'http://127.0.0.1/items'
const SENDS = { PUT: {}, PATCH: { method: 'PATCH' }, changes: { send: 'changes' } }
const LOCAL = { wait: 'local' }

/** A process with a collection or a plain store over HTTP. `items` does the same to either. */
export class App extends Life {
  /** By tag, the form that is open: the version that it was opened on, and what it holds now. */
  forms = new Map()

  constructor(name, { world, disk, network, setting }) {
    super(name, { world, disk })
    const options = {
      name: 'n',
      storage: disk.storageFor(this),
      clock: world.clockFor(this),
      coalesce: setting.coalesce,
      onError: (error) => this.note({ type: 'reported', error }),
    }
    const open = setting.isCollection ? openCollection : openStore
    Object.assign(this, open(options, { fetch: network.fetchFor(this) }, SENDS[setting.send]))
  }
}

function openCollection(options, http, send) {
  const store = createCollection({ ...options, remote: restRemote(LIST, { ...http, ...send }) })
  const remote = { sources: DataSources.remoteOnly }
  const items = {
    local: (id) => store.findOne(id, { sources: DataSources.localOnly }).catch(noneIfNoData),
    fresh: (id) => store.findOne(id, remote),
    list: () => store.findAll(remote),
    insert: (fields) => store.insertOne(fields, LOCAL),
    update: (id, recipe) => store.updateOne(id, recipe, LOCAL),
    write: (_, item, base) => store.updateOne(item, { ...LOCAL, base }),
    remove: (id) => store.deleteOne(id, LOCAL),
  }
  return { store, items }
}

function openStore(options, http, send) {
  const url = (id) => `${LIST}/${id}`
  const store = createMutableStore({
    ...options,
    fetcher: httpFetcher(url, { ...http, probe: LIST }),
    updater: httpUpdater(url, { ...http, ...send, probe: LIST }),
  })
  const items = {
    local: async (id) => {
      for await (const { value } of store.stream(id, { policy: 'local-only' })) return value
    },
    fresh: (id) => store.fresh(id).catch(noneIfNoData),
    insert: (fields) => store.write(fields.id, fields, LOCAL),
    update: (id, recipe) => store.update(id, recipe, LOCAL),
    write: (id, item, base) => store.write(id, item, { ...LOCAL, base }),
    remove: (id) => store.remove(id, LOCAL),
  }
  return { store, items }
}

function noneIfNoData(error) {
  if (error.code !== 'NO_DATA') throw error
}
