import jsonServer from 'json-server'
import { seedTodos } from './seed.js'

/** json-server, in memory, behind the two things that it lacks for safe writes. */
export function createApi(onWrite) {
  const router = jsonServer.router({ todos: seedTodos() })
  const find = (id) => router.db.get('todos').getById(id).value()
  const checks = [jsonServer.bodyParser, oneAtATime(), idempotencyKey(), ifMatch(find)]

  router.render = ({ method, path }, response) => {
    const { data } = response.locals
    if (data.version) response.set('etag', etagOf(data))
    if (method !== 'GET' && method !== 'HEAD' && response.statusCode < 300) {
      onWrite(`${method} ${path}${data.id ? ` ${JSON.stringify(data.title)}${data.done ? ' done' : ''}` : ''}`)
    }
    response.json(data)
  }

  const api = jsonServer.create()
  api.route('/todos').post(checks)
  api.route('/todos/:id').put(checks).patch(checks).delete(checks)
  return api.use(router)
}

const etagOf = (todo) => `"${todo.version}"`

/** Refuses a write that was based on another version, and numbers the version that it makes. */
function ifMatch(find) {
  return (request, response, next) => {
    const current = request.params.id && find(request.params.id)
    const expected = request.get('if-match')
    if (current && expected && expected !== etagOf(current)) return response.status(412).json({})
    request.body.version = (current?.version ?? 0) + 1
    next()
  }
}

/** Answers a repeated write with its first answer, so one whose reply was lost is not applied again. */
function idempotencyKey() {
  const answers = new Map()
  return (request, response, next) => {
    const key = request.get('idempotency-key')
    const first = answers.get(key)
    if (first) return response.status(first.status).set(first.headers).send(first.body)
    beforeEnd(response, (body) => {
      const { statusCode: status } = response
      if (key && status < 300) answers.set(key, { status, headers: response.getHeaders(), body })
    })
    next()
  }
}

/** json-server waits for a timer before it writes. Another write must not get between that and the checks. */
function oneAtATime() {
  let last = Promise.resolve()
  return (_, response, next) => {
    const previous = last
    last = new Promise((resolve) => beforeEnd(response, resolve))
    void previous.then(() => next())
  }
}

/** Unlike the 'finish' event, this also comes when the client has gone. */
function beforeEnd(response, listener) {
  const end = response.end.bind(response)
  response.end = (body, ...rest) => {
    listener(body)
    return end(body, ...rest)
  }
}
