import { Observable } from 'rxjs'

/** A fetcher that returns an Observable. Each subscription lands in `feeds`, for the test to push into. */
export function liveFetcher() {
  const feeds = []
  return { feeds, fetcher: () => new Observable((feed) => void feeds.push(feed)) }
}
