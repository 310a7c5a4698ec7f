import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium } from 'playwright-core'

export const ONLY_LOOPBACK = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1']

/** A headless browser that reaches only loopback. It has a profile on disk, as a private window's data is in memory. */
export async function launchChromium(executablePath: string) {
  const profile = mkdtempSync(join(tmpdir(), 'storechart-chromium-'))
  const context = await chromium.launchPersistentContext(profile, {
    executablePath,
    args: ONLY_LOOPBACK,
  })
  return {
    context,
    async close() {
      await context.close()
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 })
    },
  }
}
