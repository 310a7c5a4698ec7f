import assert from 'node:assert/strict'
import { hasResult } from './history.js'

/**
 * A second collection, whose items name those of the first through an edge. A reply is `{ id, text, post }`, and is only
 * ever inserted. Its `text` says which it is.
 */
export class Replies {
  rows = new Map()
  #server

  constructor(server) {
    this.#server = server
  }

  remoteFor(process) {
    const { rows } = this
    const request = (event, handle) => this.#server.request(process, event, handle)
    return {
      findOne: (id) => request({ type: 'fetch', sent: id }, () => [...rows.values()].find((row) => row.id === id)),
      insertOne: (fields, { writeId }) =>
        request({ type: 'post', operation: 'reply', sent: fields, writeId }, () => {
          if (!rows.has(writeId)) rows.set(writeId, { ...fields, id: `r${rows.size}` })
          return rows.get(writeId)
        }),
    }
  }

  /** Each accepted reply has arrived once and under its post's real id, or is listed because that post never got one. */
  check(history, rejected, mayLackId) {
    for (const call of history.filter(({ method }) => method === 'reply')) {
      const { text, post, at } = call
      const arrived = [...this.rows.values()].filter((row) => row.text === text)
      const isListed = rejected.some(({ value }) => value.text === text)
      assert.ok(arrived.length <= 1, `The reply at ${at} was made twice.`)
      assert.ok(!hasResult(call) || arrived.length > 0 || isListed, `The reply at ${at} was accepted, and is lost.`)
      assert.ok(!isListed || mayLackId(post.tag), `The reply at ${at} is rejected, though its post has an id.`)
      const ids = history.flatMap(({ type, tag, id }) => (type === 'applied' && tag === post.tag ? id : []))
      for (const row of arrived)
        assert.ok([post.id, ...ids].includes(row.post), `The reply at ${at} names the wrong post.`)
    }
  }
}
