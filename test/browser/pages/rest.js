import { createCollection } from 'storechart/collection'
import { restRemote } from 'storechart/http'

const remote = restRemote('/tasks', { headers: { 'x-api-key': 'secret' } })
export const tasks = createCollection({ remote, syncRetry: { baseDelay: 600_000, maxDelay: 600_000 } })
