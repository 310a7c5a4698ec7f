export type LiveEvent =
  /** `isLast` when the live form gave one value instead of a stream. */
  | { readonly type: 'feed.pushed'; readonly value: unknown; readonly isLast: boolean }
  | { readonly type: 'feed.failed'; readonly error: unknown }
  | { readonly type: 'feed.ended' }
  | { readonly type: 'push.stored' }
  /** The push was an error, or could not be stored. The subscription is unharmed. */
  | { readonly type: 'push.failed'; readonly error: unknown }
  /** The server could not be asked about an item for which a push was not believed. */
  | { readonly type: 'check.failed' }
  | { readonly type: 'readers.told' }
  | { readonly type: 'timer.fired' }
  | { readonly type: 'stop' }
