/**
 * The demo as a person uses it, by roles and names.
 *
 * @param {import('playwright-core').Page} page
 */
export function demoPage(page) {
  const button = (name) => page.getByRole('button', { name, exact: true })
  const app = page.getByRole('main')
  const rows = app.getByRole('list', { name: 'Items' }).getByRole('listitem')
  const row = (title) => rows.filter({ has: page.getByRole('checkbox', { name: title, exact: true }) })
  const server = page.getByRole('switch', { name: 'Server' })
  return {
    page,
    button,
    row,
    server,
    /** Each row as `[x] Title (Mark)`. */
    rows: () =>
      rows.evaluateAll((all) =>
        all.map((item) => {
          const marks = Array.from(item.querySelectorAll('.mark'), (mark) => ` (${mark.textContent})`).join('')
          return `${item.querySelector(':checked') ? '[x] ' : ''}${item.querySelector('label')?.textContent}${marks}`
        }),
      ),
    status: () => app.getByRole('status').textContent(),
    /** Mine and theirs, for each conflict. */
    versions: () => app.getByRole('region').getByRole('group').locator('span').allTextContents(),
    async setServer(checked) {
      await page.getByRole('switch', { checked: !checked }).click()
      await page.getByRole('switch', { checked }).waitFor()
    },
    async add(title) {
      await page.getByLabel('New item').fill(title)
      await button('Add').click()
      await row(title).waitFor()
    },
    async rename(title, to) {
      await button(`Rename: ${title}`).click()
      await app.getByLabel('Title', { exact: true }).fill(to)
      await button('Save').click()
      await button('Save').waitFor({ state: 'detached' })
    },
    async tick(title) {
      await row(title).getByRole('checkbox', { checked: false }).click()
      await row(title).getByRole('checkbox', { checked: true }).waitFor()
    },
    async remove(title) {
      await button(`Delete: ${title}`).click()
      await row(title).waitFor({ state: 'detached' })
    },
    async editAsSomeoneElse(title) {
      await button(`Edit as someone else: ${title}`).click()
      await row(title).getByText('someone else has made this').waitFor()
    },
  }
}
