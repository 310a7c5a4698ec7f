/** A longer wait is a mistake more often than not, and it outlasts every restart. */
const LONGEST_WAIT = 86_400_000

/** The wait in milliseconds that `Retry-After` asks for, if it is a wait at all (RFC 9110, 10.2.3). */
export function retryAfterOf(headers: Headers): number | undefined {
  const value = headers.get('retry-after') ?? ''
  // A date is measured against the server's own clock, because this device's may be wrong.
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : timeOf(value) - (timeOf(headers.get('date')) || Date.now())
  return ms > 0 ? Math.min(ms, LONGEST_WAIT) : undefined
}

function timeOf(date: string | null): number {
  // Date.parse finds a date in nearly anything, and would read the asctime form, which names no zone, as local time.
  if (!date || !/^[A-Z][a-z]+,? .*\d\d:\d\d:\d\d/.test(date)) return Number.NaN
  return Date.parse(date.endsWith('GMT') ? date : `${date} GMT`)
}
