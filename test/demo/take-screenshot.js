// Retakes the README's picture: node test/demo/take-screenshot.js [file] [light or dark] [width]
import { join } from 'node:path'
import { runnerImport } from 'vite'
import { startDemo } from '../../examples/demo/server/start-demo.js'
import { root } from '../../scripts/project.js'
import { demoPage } from './demo-page.js'

const [path = join(root, 'docs/images/demo.png'), colorScheme = 'light', width = '1280'] = process.argv.slice(2)

// The harness is TypeScript, which Node 20 does not run.
const harness = async (name) => (await runnerImport(join(root, 'test/browser/harness', name))).module
const { findChromium, HOW_TO_GET_CHROMIUM } = await harness('find-chromium.ts')
const { launchChromium } = await harness('launch-chromium.ts')
if (!findChromium()) throw new Error(HOW_TO_GET_CHROMIUM)

const browser = await launchChromium(findChromium())
const demo = await startDemo({ onWrite() {}, server: { port: 0, watch: null } })
try {
  const page = await browser.context.newPage()
  await page.setViewportSize({ width: Number(width), height: 800 })
  await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' })
  page.on('pageerror', (error) => console.error(error))
  await page.goto(demo.url)
  const app = demoPage(page)

  await app.editAsSomeoneElse('Book the night train')
  await app.rename('Book the night train', 'Book the night train for two')
  await app.button('Keep mine').waitFor()
  await app.setServer(false)
  await app.tick('Buy a map of the north ridge')
  await app.remove('Patch the tent')
  await app.add('Pick up the hut key')

  await page.locator('#devtools').getByText('seed-3').first().click()
  await page.mouse.move(0, 0)
  await page.waitForTimeout(2500)
  await page.screenshot({ path, fullPage: true })
  console.log(`Saved ${path}`)
} finally {
  await browser.close()
  await demo.close()
}
