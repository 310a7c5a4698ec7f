// Every call is one Lua script, so a change, its fence and its notice are one step.

/** Answers `{ the server's time, status, result }`. ARGV[1] is the time after which it must not run, or 0. */
const script = (body: string): string => `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
if ARGV[1] ~= '0' and now >= tonumber(ARGV[1]) then return { now, 'late' } end
local function done(result) return { now, 'done', result } end
${body}`

/** A full Redis refuses a script's first write if that may take memory, and none after it. This one removes nothing. */
const EVEN_IF_FULL = `redis.pcall('DEL', KEYS[1] .. ':none')`

export const TIME = script('return done(1)')

/** The policy under which keys with no expiry may be evicted, or ''. Hosts that forbid CONFIG mostly allow INFO. */
export const EVICTING_POLICY = script(`
local info = redis.pcall('INFO', 'memory')
if type(info) ~= 'string' or not info:find('\\nmaxmemory:[1-9]') then return done('') end
return done(info:match('\\nmaxmemory_policy:(allkeys%S*)') or '')`)

// KEYS: records, index, feed, backlog, and the lock that guards a change.

export const GET = script(`return done(redis.call('HGET', KEYS[1], ARGV[2]) or 0)`)

// UTF-8 has no byte 255, so it sorts after whatever may follow a prefix.
export const LIST = script(`return done(redis.call('ZRANGEBYLEX', KEYS[2], '[' .. ARGV[2], '(' .. ARGV[2] .. '\\255'))`)

/** What the records' keys have up to their first slash, with '' for those that have none. It skips from name to name. */
export const NAMES = script(`
local names, from, hasBare = {}, '-', false
while true do
  local key = redis.call('ZRANGEBYLEX', KEYS[2], from, '+', 'LIMIT', 0, 1)[1]
  if not key then return done(names) end
  local name = key:match('^[^/]*/')
  if name or not hasBare then names[#names + 1] = name or '' end
  hasBare = hasBare or not name
  from = '(' .. (name and name .. '\\255' or key)
end`)

/** ARGV: deadline, the lock's token, the notices, and the change's own. */
const change = (body: string): string =>
  script(`
if KEYS[5] and redis.call('GET', KEYS[5]) ~= ARGV[2] then return { now, 'fenced' } end
local key = ARGV[4]
${body}
local channel = redis.call('HGET', KEYS[3], 'channel')
if not channel then return done(1) end
local message = string.format('[%d,%s]', redis.call('HINCRBY', KEYS[3], 'serial', 1), ARGV[3])
if redis.call('RPUSHX', KEYS[4], message) > 1000 then redis.call('LPOP', KEYS[4]) end
redis.pcall('PUBLISH', channel, message)
return done(1)`)

/** ARGV[6] is 1 for a record that a full Redis must take. */
export const SET = change(`
if ARGV[6] == '1' then ${EVEN_IF_FULL} end
redis.call('HSET', KEYS[1], key, ARGV[5])
redis.call('ZADD', KEYS[2], 0, key)`)

export const DELETE = change(`
redis.call('ZREM', KEYS[2], key)
if redis.call('HDEL', KEYS[1], key) == 0 then return done(0) end`)

export const MOVE = change(`
local data = redis.call('HGET', KEYS[1], key)
if not data or key == ARGV[5] then return done(0) end
${EVEN_IF_FULL}
redis.call('HSET', KEYS[1], ARGV[5], data)
redis.call('ZADD', KEYS[2], 0, ARGV[5])
redis.call('HDEL', KEYS[1], key)
redis.call('ZREM', KEYS[2], key)`)

// The backlog is emptied too, since it names keys.
export const CLEAR = change(`
while true do
  local keys = redis.call('ZRANGEBYLEX', KEYS[2], '[' .. key, '(' .. key .. '\\255', 'LIMIT', 0, 1000)
  if #keys == 0 then break end
  redis.call('HDEL', KEYS[1], unpack(keys))
  redis.call('ZREM', KEYS[2], unpack(keys))
end
if redis.call('EXISTS', KEYS[4]) == 1 then
  redis.call('LSET', KEYS[4], 0, '[]')
  redis.call('LTRIM', KEYS[4], 0, 0)
end`)

export const POSITION = script(`
local feed = redis.call('HMGET', KEYS[3], 'channel', 'serial')
return done({ feed[1] or '', feed[2] or '0' })`)

/**
 * Gives the position, and has notices kept for a moment while the caller subscribes. The channel's name is random
 * (ARGV[2] if there is none yet), because channels ignore both the database's number and a client's key prefix.
 */
export const START_FOLLOWING = script(`
${EVEN_IF_FULL}
if redis.call('HEXISTS', KEYS[3], 'channel') == 0 then redis.call('HSET', KEYS[3], 'channel', ARGV[2], 'serial', 0) end
if redis.call('EXISTS', KEYS[4]) == 0 then redis.call('RPUSH', KEYS[4], '[]') end
redis.call('PEXPIRE', KEYS[4], 3000)
return done(redis.call('HMGET', KEYS[3], 'channel', 'serial'))`)

/** Sends subscriber ARGV[2] the notices after ARGV[3]. They go by the channel, to keep their place among newer ones. */
export const CATCH_UP = script(`
local feed = redis.call('HMGET', KEYS[3], 'channel', 'serial')
local missed = math.min(feed[2] - ARGV[3], 1000)
local backlog = missed > 0 and table.concat(redis.call('LRANGE', KEYS[4], -missed, -1), ',') or ''
redis.call('PUBLISH', feed[1], '{"to":"' .. ARGV[2] .. '","serial":' .. feed[2] .. ',"backlog":[' .. backlog .. ']}')
return done(1)`)

// KEYS: holder, next in line. ARGV: deadline, token, lease, how long to keep the place of next in line.

export const TAKE_LOCK = script(`
local holder, next = redis.call('GET', KEYS[1]), redis.call('GET', KEYS[2])
if holder == ARGV[2] then return done(1) end
if next and next ~= ARGV[2] then return done(0) end
${EVEN_IF_FULL}
if holder then
  if ARGV[4] ~= '0' then redis.call('SET', KEYS[2], ARGV[2], 'PX', ARGV[4]) end
  return done(0)
end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
if next then redis.call('DEL', KEYS[2]) end
return done(1)`)

export const RENEW_LOCK = script(`
return done(redis.call('GET', KEYS[1]) == ARGV[2] and redis.call('PEXPIRE', KEYS[1], ARGV[3]) or 0)`)

export const FREE_LOCK = script(`
for _, key in ipairs(KEYS) do if redis.call('GET', key) == ARGV[2] then redis.call('DEL', key) end end
return done(1)`)
