import { expect, test } from 'vitest'
import { typeCheck } from '../package/type-check.js'

const program = `
import { createCollection } from 'storechart/collection'
import { restRemote } from 'storechart/http'
import { z } from 'zod'

const schema = z.object({ code: z.string(), area: z.number() })
const remote = restRemote('/countries', { schema, idField: 'code', etagOf: ({ code }) => code, live: { one: (code) => code } })
const checked = createCollection({ remote, idField: 'code' })
const area: number | undefined = (await checked.findOne('SE'))?.area
// @ts-expect-error The id is a string.
await checked.findOne(1)
// @ts-expect-error An area is a number.
await checked.insertOne({ code: 'SE', area: 'large' })

const named = createCollection({ remote: restRemote<z.infer<typeof schema>, 'code'>('/countries', { idField: 'code' }), idField: 'code' })
const codes: string[] = (await named.pager().loadNext()).items.map(({ code }) => code)

const bare = createCollection({ remote: restRemote('/posts') })
const { id } = await bare.insertOne({ title: 'Hello' })
const title: unknown = (await bare.findOne(id))?.title
console.log(area, codes, title)
`

test("restRemote's schema or type arguments type a collection, and it works with neither", () => {
  expect(typeCheck({ 'rest-remote.ts': program })).toBe('')
}, 120_000)
