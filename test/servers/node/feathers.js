// A Feathers 5 app with the settings, methods, schemas and hooks that its generator writes, and its rows in memory.
import { authenticate, AuthenticationService, JWTStrategy } from '@feathersjs/authentication'
import { feathers } from '@feathersjs/feathers'
import { bodyParser, errorHandler, koa, parseAuthentication, rest } from '@feathersjs/koa'
import { MemoryService } from '@feathersjs/memory'
import { Ajv, hooks } from '@feathersjs/schema'
import { getValidator, querySyntax, Type } from '@feathersjs/typebox'

const app = koa(feathers())
app.use(errorHandler()).use(parseAuthentication()).use(bodyParser()).configure(rest())

app.set('authentication', { secret: 'for this test', entity: null, authStrategies: ['jwt'] })
const authentication = new AuthenticationService(app)
authentication.register('jwt', new JWTStrategy())
app.use('authentication', authentication)
app.use('tokens', { get: async (expiresIn) => ({ token: await authentication.createAccessToken({}, { expiresIn }) }) })

const closed = { additionalProperties: false }
const task = Type.Object(
  { id: Type.Number(), title: Type.String({ minLength: 1 }), done: Type.Boolean(), rank: Type.Number() },
  closed,
)
const query = Type.Intersect([querySyntax(task), Type.Object({}, closed)], closed)
const validateData = (schema) => hooks.validateData(getValidator(schema, new Ajv({})))

app.use('tasks', new MemoryService({ startId: 1, paginate: { default: 10, max: 50 } }), {
  methods: ['find', 'get', 'create', 'patch', 'remove'],
})
app.service('tasks').hooks({
  around: { all: [authenticate('jwt')] },
  before: {
    all: [hooks.validateQuery(getValidator(query, new Ajv({ coerceTypes: true })))],
    create: [validateData(Type.Pick(task, ['title', 'done', 'rank']))],
    patch: [validateData(Type.Partial(task))],
  },
})

await app.listen(Number(process.env.PORT), '127.0.0.1')
