-- The files of this folder are joined into scripts, whose operations each run atomically. A file may use earlier ones.
-- Redis has no rollback, so an operation makes every refusal before its first write.

local FORMAT = 4
local RECORD_BYTES = 1024 -- what a matrix or a job is charged beside its pages

local call = redis.call
local operations = {}
local carried = {} -- the new pages that came with this call, by key

local function key(...)
  return 'bbqram:' .. table.concat({ ... }, ':')
end

local function refuse(code, ...)
  error({ refusal = { code, ... } })
end

-- Milliseconds by Redis's clock, the only one that all machines share.
local function now()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function check_format(found)
  if found and tonumber(found) > FORMAT then refuse('newer_record', found) end
end

-- Another owner's record is as absent as one that never was.
local function check_owner(kind, id, owner)
  local found = call('HMGET', key(kind, id), 'owner', 'format')
  if found[1] ~= owner then refuse(kind .. '_not_found') end
  check_format(found[2])
end

local function charge(owner, bytes)
  if bytes ~= 0 and call('HINCRBY', key('usage'), owner, bytes) == 0 then call('HDEL', key('usage'), owner) end
end

local function check_quota(owner, growth, quota)
  local used = tonumber(call('HGET', key('usage'), owner) or 0)
  if growth > 0 and used + growth > quota then refuse('storage_quota', used, growth, quota) end
end

-- An earlier release could misread whatever this one writes into a record, and so must refuse it from then on.
local function stamp(kind, id)
  if tonumber(call('GET', key('format'))) ~= FORMAT then call('SET', key('format'), FORMAT) end
  call('HSET', key(kind, id), 'format', FORMAT)
end

local function retries_of(kind, owner)
  return key(kind == 'job' and 'retries' or 'uploads', owner)
end

local function create_record(kind, id, owner, retry_key, fields)
  stamp(kind, id)
  call('HSET', key(kind, id), 'id', id, 'owner', owner, 'created_at', now(), unpack(fields))
  if retry_key then
    call('HSET', retries_of(kind, owner), retry_key, id)
    call('HSET', key(kind, id), 'retry_key', retry_key)
  end
  call('ZADD', key('index', kind, owner), call('HINCRBY', key('sequence'), owner, 1), id)
  charge(owner, RECORD_BYTES)
end

local function delete_record(kind, id, owner)
  local retry_key = call('HGET', key(kind, id), 'retry_key')
  if retry_key then call('HDEL', retries_of(kind, owner), retry_key) end
  call('HINCRBY', key('totals'), 'deleted', 1)
  call('DEL', key(kind, id))
  call('ZREM', key('index', kind, owner), id)
  charge(owner, -RECORD_BYTES)
end

function operations.get(args)
  check_owner(args.kind, args.id, args.owner)
  return call('HGETALL', key(args.kind, args.id))
end

-- The record that an idempotency key names, if any.
local function find_retry(kind, owner, retry_key)
  local id = retry_key and call('HGET', retries_of(kind, owner), retry_key)
  return id and operations.get({ kind = kind, id = id, owner = owner })
end

function operations.find_retry(args)
  return find_retry(args.kind, args.owner, args.retry_key)
end

-- Newest first: the records, and the cursor of the next page, or 0.
function operations.list(args)
  local found = call('ZRANGE', key('index', args.kind, args.owner), '(' .. args.before, '-inf',
    'BYSCORE', 'REV', 'LIMIT', 0, args.limit + 1, 'WITHSCORES')
  local records = {}
  for i = 1, math.min(#found / 2, args.limit) do
    records[i] = operations.get({ kind = args.kind, id = found[2 * i - 1], owner = args.owner })
  end
  return { records, #found / 2 > args.limit and tonumber(found[2 * args.limit]) or 0 }
end

-- The positions, from 0, of the commands that this user may not run.
function operations.find_denied(args)
  local denied = {}
  for i, command in ipairs(args.commands) do
    if not redis.acl_check_cmd(unpack(command)) then denied[#denied + 1] = i - 1 end
  end
  return denied
end

function operations.check_quota(args)
  check_quota(args.owner, args.growth, args.quota)
end
