export const postOf = (id, edit = 0) => ({
  id,
  edit,
  title: `Post ${id}`,
  body: 'Lorem ipsum dolor sit amet. '.repeat(4),
  tags: ['a', 'b'],
})

export const offline = () => Promise.reject(new Error('offline'))

export async function primeAll(store, count) {
  let next = 0
  const worker = async () => {
    for (let id = next++; id < count; id = next++) await store.prime(id, postOf(id))
  }
  await Promise.all(Array.from({ length: 32 }, worker))
}
