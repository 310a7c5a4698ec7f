// graphql-yoga with the schema that docs/graphql.md is written for. Every error that it throws has the status 200.
import { createServer } from 'node:http'
import { GraphQLError } from 'graphql'
import { createSchema, createYoga } from 'graphql-yoga'

const typeDefs = `
  type Task { id: ID!, title: String!, done: Boolean!, rank: Int! }
  type TaskPage { items: [Task!]!, total: Int! }
  input TaskInput { title: String, done: Boolean, rank: Int }
  type Query { task(id: ID!): Task, tasks: [Task]!, taskPage(page: Int!, size: Int!, sort: String): TaskPage! }
  type Mutation { createTask(input: TaskInput!): Task, updateTask(id: ID!, input: TaskInput!): Task, deleteTask(id: ID!): ID }
`
const tasks = new Map()
let lastId = 0

function fail(code) {
  throw new GraphQLError(`The server says ${code}.`, { extensions: { code } })
}
const existing = (id) => tasks.get(id) ?? fail('NOT_FOUND')

function save(task) {
  if (task.title === '') fail('BAD_USER_INPUT')
  if (task.title === 'crash') throw new Error('A fault that the server hides.')
  return tasks.set(task.id, task).get(task.id)
}

function taskPage({ page, size, sort }) {
  const all = [...tasks.values()]
  if (sort === '-rank') all.sort((a, b) => b.rank - a.rank)
  return { items: all.slice((page - 1) * size, page * size), total: all.length }
}

const signedIn = (resolvers) =>
  Object.fromEntries(
    Object.entries(resolvers).map(([name, resolve]) => [
      name,
      (_, given, { request }) =>
        request.headers.get('authorization') === 'Bearer valid' ? resolve(given) : fail('UNAUTHENTICATED'),
    ]),
  )

const resolvers = {
  Task: { rank: ({ rank }) => (rank < 0 ? fail('INTERNAL_SERVER_ERROR') : rank) },
  Query: signedIn({ task: ({ id }) => tasks.get(id), tasks: () => [...tasks.values()], taskPage }),
  Mutation: signedIn({
    createTask: ({ input }) => save({ ...input, id: String(++lastId) }),
    updateTask: ({ id, input }) => save({ ...existing(id), ...input }),
    deleteTask: ({ id }) => (tasks.delete(existing(id).id), id),
  }),
}

const yoga = createYoga({ schema: createSchema({ typeDefs, resolvers }), logging: false })
createServer(yoga).listen(Number(process.env.PORT), '127.0.0.1')
