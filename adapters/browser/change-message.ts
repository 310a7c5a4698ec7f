export type Notice = ({ key: string } | { prefix: string }) & { origin?: string | undefined }

/** Each change sends one before it begins, with what may change, and one after it, with what did. */
export interface Message {
  id: string
  /**
   * Only Storechart 0.1 sends `ended`. It acts on that at once even when frozen, and so blocks the database for a minute.
   * On `begun` it acts from a timer, which a frozen tab does not run.
   */
  step: 'begun' | 'ended'
  hasEnded?: true
  notices: Notice[]
}
