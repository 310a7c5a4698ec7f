import { a, b, c, setUp } from '../collection/open.js'

/** A collection whose server has the items a, b and c, in pages too. */
export function openPaged(options = {}) {
  const requests: any[] = []
  const findPage = async (request) => {
    requests.push(request)
    const { page, size, filters } = request
    const items = [a, b, c].filter(({ text }) => text !== filters?.not)
    return { items: items.slice((page - 1) * size, page * size), total: items.length }
  }
  return { requests, ...setUp([a, b, c], { remote: { findPage }, ...options }) }
}

export const texts = (items) => items.map(({ text }) => text).join('')
