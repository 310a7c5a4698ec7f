import type { FetchedData } from '../store/fetcher-result.js'

/** What the built-in updaters know of the value after a write, beyond the value and its tag. */
export interface Delivery {
  /** Some of the value is as it was sent, and not as the server gave it. */
  readonly asSent?: boolean | undefined
  /** It holds changes by others, and the server is one that wants conflicts found. */
  readonly hasOthersChanges?: boolean | undefined
}

const DELIVERY = /* @__PURE__ */ Symbol.for('storechart.delivery')

export function withDelivery<T>(data: FetchedData<T>, delivery: Delivery | undefined): FetchedData<T> {
  return Object.defineProperty(data, DELIVERY, { value: delivery })
}

export function deliveryOf(adopted: unknown): Delivery | undefined {
  return (adopted as { [DELIVERY]?: Delivery } | null | undefined)?.[DELIVERY]
}
