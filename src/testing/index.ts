export type { WaitOptions } from './arrivals.js'
export type { ManualCalls } from './manual-calls.js'
export { type ManualClock, manualClock } from './manual-clock.js'
export { type FetcherCall, type ManualFetcher, manualFetcher } from './manual-fetcher.js'
export { type ManualUpdater, manualUpdater, type UpdaterCall } from './manual-updater.js'
export { type Recording, recordResponses } from './record-responses.js'
export type { StorageUnderTest } from './storage-contract/fixture.js'
export {
  type ContractCase,
  type ContractTopic,
  storageContract,
  type StorageContractOptions,
} from './storage-contract/storage-contract.js'
