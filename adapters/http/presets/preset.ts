import type { UrlPart } from '../build-url.js'
import type { ListOptions } from '../rest/list-options.js'
import type { WriteVerdict } from '../transport/write-verdict.js'
import type { HttpReply } from '../writes/reply.js'

/** The options of `restRemote` for one kind of server. None of them depends on the type of the items. */
export interface RestPreset extends Pick<ListOptions, 'params' | 'readList'> {
  readonly send?: 'changes'
  readonly itemUrl?: (listUrl: string, id: UrlPart) => string
  readonly classify?: (reply: HttpReply) => WriteVerdict | undefined
}
