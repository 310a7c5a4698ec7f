/** What the live chart does to the server's feed, the collection and its readers. */
export interface LiveWork {
  /** Calls the live form. Sends one of `feed.pushed`, `feed.failed` and `feed.ended`. */
  subscribe(): void
  /** Sends the next of those three. Until it is called, pushes wait. */
  pull(): void
  /** Does nothing if there is no subscription. */
  unsubscribe(): void
  /** Sends `push.stored` or `push.failed`. A first push undoes no edit made since `subscribe`. */
  store(value: unknown, isFirst: boolean): void
  /** Sends `readers.told`. */
  tellReaders(error: unknown): void
  /** Sends `timer.fired`. */
  setTimer(round: number): void
  cancelTimer(): void
}
