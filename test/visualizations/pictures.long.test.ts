import { mutableKeyMachine, registryMachine } from 'storechart/machines'
import { expect, test } from 'vitest'
import type { AnyStateNode } from 'xstate'
import { inChromium } from '../browser/harness/in-chromium.js'
import { filesIn, readText } from '../package/project-files.js'

declare const app: any

const pictures = filesIn('visualizations/diagrams', /\.svg$/)
const regions = [mutableKeyMachine, registryMachine].flatMap(({ root }): AnyStateNode[] => Object.values(root.states))

inChromium('the diagrams', new URL('measure-picture.js', import.meta.url), (newSite) => {
  async function open(source: string) {
    const tab = await (await newSite()).openTab()
    await tab.evaluate((given) => app.show(given), source)
    return tab
  }

  test.each(pictures)('%s fits a page, has nothing that overlaps, and is legible light and dark', async (path) => {
    const tab = await open(readText(path))
    expect(await tab.evaluate(() => app.collisions())).toEqual([])
    expect(await tab.evaluate(() => document.querySelector('svg')!.clientWidth)).toBeLessThan(1000)
    const ends = await tab.evaluate(() => app.arrowEnds())
    expect(ends.map(({ touched }) => touched)).toEqual(ends.map(({ meant }) => meant))
    for (const colorScheme of ['light', 'dark'] as const) {
      await tab.emulateMedia({ colorScheme })
      expect(await tab.evaluate(() => app.leastContrast())).toBeGreaterThanOrEqual(4.5)
    }
  })

  test('text that is too large for its place is found', async () => {
    const tab = await open(readText(pictures[0]!).replaceAll('font-size="13"', 'font-size="24"'))
    const found: string[] = await tab.evaluate(() => app.collisions())
    expect(['overlaps', 'sticks out', 'crosses'].filter((word) => !found.join().includes(word))).toEqual([])
  })

  test.each(regions.map((region) => [region.key, region] as const))(
    'the picture of %s shows every description, transition and guard',
    async (name, region) => {
      const tab = await open(readText(`visualizations/diagrams/${name}-region.svg`))
      const shown = await tab.evaluate(() => app.words())
      const plain = (words = '') => words.replace(/ \[else\]|(?<=\[)\d+: /g, '')
      const labels: string[] = []
      for (const node of [region, ...Object.values(region.states)]) {
        const box = node === region ? 'any state' : node.key
        if (node !== region) expect(shown.states[box]).toContain(node.description)
        for (const { eventType, guard, target } of [...(node.always ?? []), ...[...node.transitions.values()].flat()]) {
          const trigger = `${eventType || 'always'}${guard ? ` [${guard as string}]` : ''}`
          if (target) labels.push(`${box} ${trigger} ${target[0]!.key}`)
          else expect(plain(shown.states[box])).toContain(`${trigger} /`)
        }
      }
      expect(shown.labels.map(plain).toSorted()).toEqual(labels.toSorted())
    },
  )
})
