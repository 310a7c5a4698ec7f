import { type FetchedData, type FetchedNothing, FetcherResult, StoreError } from '../../../src/index.js'
import type { FileContent } from './body-chunks.js'
import type { StoredFile } from './stored-file.js'

/** What the function given to `download` may return. */
export type Download = Response | FileContent | FetchedData<FileContent> | FetchedNothing

export type Downloaded = FetchedData<StoredFile> | FetchedNothing

/** Turns what was fetched into a fetcher's result, with its body on disk. */
export async function receive(
  download: Download,
  stage: (content: FileContent) => Promise<StoredFile>,
): Promise<Downloaded> {
  const result = isResponse(download) ? resultOf(download) : download
  if (typeof result !== 'object' || result === null || !('fetcherResult' in result)) {
    return FetcherResult.data(await stage(result))
  }
  if (result.fetcherResult !== 'data') return result
  return FetcherResult.data(await stage(result.value), { etag: result.etag, origin: result.origin })
}

function isResponse(value: Download): value is Response {
  return typeof value === 'object' && value !== null && 'status' in value && 'body' in value && 'headers' in value
}

function resultOf(response: Response): FetchedData<FileContent> | FetchedNothing {
  const { status, body, headers } = response
  // 206 is a part of the body, which must not take the place of the whole.
  if (response.ok && status !== 206) return FetcherResult.data(body ?? '', { etag: headers.get('etag') ?? undefined })
  void body?.cancel?.().catch(() => {})
  if (status === 304) return FetcherResult.noNewData()
  if (status === 404 || status === 410) return FetcherResult.absent()
  const message = `The server answered a download with status ${status}, so nothing was stored. Check the request.`
  throw Object.assign(new StoreError('HTTP_STATUS', message), { status })
}
