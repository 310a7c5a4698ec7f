import { spawnSync } from 'node:child_process'
import { describe } from 'vitest'

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0

/** A suite that needs redis-server. Where that is missing, it is skipped and says so. */
export function withRedis(title: string, body: () => void) {
  if (hasRedis) return void describe(title, body)
  process.stderr.write(
    `Skipped "${title}": redis-server is not installed. Get it with "apt-get install redis-server" or "brew install redis".\n`,
  )
  describe.skip(title, body)
}
