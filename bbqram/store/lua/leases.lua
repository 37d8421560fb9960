-- A worker holds a job, or one batch of it, under a lease that it keeps renewing. `active` scores a job that is held
-- as a whole by the end of its lease, and any other by the time from which its ticket may be missed.

local EXPIRED_PER_SWEEP = 20

local function wants_worker(id)
  local status, lease, format = unpack(call('HMGET', key('job', id), 'status', 'lease', 'format'))
  if not is_active(status) or lease or tonumber(format) > FORMAT then return false end
  return status == 'queued' or has_waiting_batch(id) or not has_running_batch(id)
end

-- The hash that holds the lease and the attempts, and the suffix of their fields.
local function place_of(id, batch)
  if batch then return key('job', id, 'batches'), ':' .. batch end
  return key('job', id), ''
end

local function check_lease(args)
  local hash, suffix = place_of(args.id, args.batch)
  if call('HGET', hash, 'lease' .. suffix) ~= args.lease then refuse('lease_lost') end
end

-- Back to the queue, or the job fails if that was the last attempt. True if it is queued.
local function interrupt(id, batch, cause)
  local job, hash, suffix = key('job', id), place_of(id, batch)
  local attempts, terms = call('HGET', hash, 'attempts' .. suffix), cjson.decode(call('HGET', job, 'terms'))
  if tonumber(attempts) >= terms.attempts then
    local detail = (batch and 'A batch of the job' or 'The job') .. ' was started ' .. attempts ..
      ' times and never ended. The last time, ' .. cause .. '.'
    end_job(id, 'failed', { 'error', cjson.encode({ code = 'worker_lost', detail = detail }) })
    return false
  end
  call('HDEL', job, 'stage')
  if batch then
    end_batch_lease(id, batch)
    call('LPUSH', key('job', id, 'waiting'), batch)
  elseif call('HGET', job, 'batches') then
    call('HDEL', job, 'lease')
  else
    call('HSET', job, 'status', 'queued', 'progress', 0)
    call('HDEL', job, 'lease', 'started_at')
  end
  issue_ticket(id, true)
  call('HINCRBY', key('totals'), 'restarted', 1)
  return true
end

-- Owners take turns, so that one's long queue delays another by at most a job or a batch for each worker.
local function next_in_turn(first)
  local best, best_turn, seen = first, math.huge, {}
  local tickets = call('LRANGE', RQ.queue, 0, -1)
  tickets[0] = first
  for i = 0, #tickets do
    local owner = call('HGET', key('job', tickets[i]), 'owner')
    if not seen[owner] and wants_worker(tickets[i]) then
      seen[owner] = true
      local turn = tonumber(call('ZSCORE', key('turns'), owner) or 0)
      if turn < best_turn then best, best_turn = tickets[i], turn end
    end
  end
  return best
end

-- The job's record, then fields that hold for this lease alone.
function operations.claim_job(args)
  check_format(call('HGET', key('job', args.id), 'format'))
  local wanted = wants_worker(args.id)
  local id = wanted and next_in_turn(args.id) or args.id
  drop_ticket(id)
  if not wanted then return false end
  if id ~= args.id then issue_ticket(args.id, true) end

  local job, latest = key('job', id), call('ZRANGE', key('turns'), -1, -1, 'WITHSCORES')[2] or 0
  call('ZADD', key('turns'), latest + 1, call('HGET', job, 'owner'))
  call('HSET', job, 'status', 'running', 'started_at', call('HGET', job, 'started_at') or now())
  local own, sharers = {}, count_workers(args.cores)
  if has_waiting_batch(id) then
    own = lease_batch(id, args.lease, now() + args.milliseconds)
    -- At the back, so that the owner's other jobs get their turns too.
    if has_waiting_batch(id) then issue_ticket(id, false) end
  else
    call('HSET', job, 'lease', args.lease)
    call('HINCRBY', job, 'attempts', 1)
    call('ZADD', key('active'), now() + args.milliseconds, id)
    sharers = math.min(sharers, call('ZCARD', key('active')))
  end
  local record = call('HGETALL', job)
  for _, item in ipairs({ 'sharers', tostring(math.max(sharers, 1)), unpack(own) }) do record[#record + 1] = item end
  return record
end

function operations.renew_lease(args)
  check_lease(args)
  call('HSET', key('job', args.id), 'stage', args.stage)
  local ends = now() + args.milliseconds
  if args.batch then
    call('ZADD', key('job', args.id, 'leases'), ends, args.batch)
    call('HSET', key('job', args.id, 'batches'), 'progress:' .. args.batch, args.progress)
    return publish_progress(args.id)
  end
  call('ZADD', key('active'), ends, args.id)
  if call('HGET', key('job', args.id), 'batches') then return publish_progress(args.id, args.progress) end
  call('HSET', key('job', args.id), 'progress', args.progress)
end

function operations.complete_batch(args, data)
  check_lease(args)
  call('HSET', key('job', args.id, 'tallies'), args.batch, data[1])
  call('HINCRBY', key('job', args.id), 'spent', args.milliseconds)
  end_batch_lease(args.id, args.batch)
  publish_progress(args.id)
  if not has_waiting_batch(args.id) and not has_running_batch(args.id) then issue_ticket(args.id, true) end
end

function operations.complete_job(args)
  check_lease(args)
  local owner = call('HGET', key('job', args.id), 'owner')
  check_quota(owner, staged_bytes(args.outputs), args.quota)
  adopt(args.outputs, owner, 0)
  stamp('job', args.id)
  end_job(args.id, 'completed', { 'progress', 1, 'summary', args.summary, 'outputs', cjson.encode(args.outputs) })
end

function operations.fail_job(args)
  check_lease(args)
  end_job(args.id, 'failed', { 'error', args.error })
end

-- With no cause the worker is only leaving, which costs no attempt.
function operations.release_job(args)
  check_lease(args)
  local hash, suffix = place_of(args.id, args.batch)
  if not args.cause then call('HINCRBY', hash, 'attempts' .. suffix, -1) end
  interrupt(args.id, args.batch, args.cause)
end

-- True if the job is queued again. `is_due` says that its time in `active` had passed at `moment`.
local function recover(id, moment, is_due, has_ticket)
  local queued, cause = false, 'its worker died or lost Redis'
  for _, batch in ipairs(call('ZRANGE', key('job', id, 'leases'), '-inf', moment, 'BYSCORE')) do
    if not interrupt(id, batch, cause) then return false end
    queued = true
  end
  if queued or not is_due then return queued end
  if call('HGET', key('job', id), 'lease') then return interrupt(id, nil, cause) end
  if has_ticket or not wants_worker(id) then return false end
  issue_ticket(id, true)
  return true
end

-- Takes work back from dead workers and removes expired jobs. Returns the ids that were queued again.
function operations.sweep(args)
  local queued, ticketed, moment = {}, {}, args.as_of or now()
  for _, id in ipairs(call('LRANGE', RQ.queue, 0, -1)) do ticketed[id] = true end
  -- The latest first, since each goes to the front.
  local active = call('ZRANGE', key('active'), 0, -1, 'REV', 'WITHSCORES')
  for i = 1, #active, 2 do
    local id, is_due = active[i], tonumber(active[i + 1]) <= moment
    if tonumber(call('HGET', key('job', id), 'format')) <= FORMAT and recover(id, moment, is_due, ticketed[id]) then
      queued[#queued + 1] = id
    end
  end
  call('DEL', RQ.taken)
  if args.retention then
    local before = now() - args.retention
    local expired = call('ZRANGE', key('ended'), '-inf', before, 'BYSCORE', 'LIMIT', 0, EXPIRED_PER_SWEEP)
    for _, id in ipairs(expired) do
      if tonumber(call('HGET', key('job', id), 'format')) <= FORMAT then delete_job(id) end
    end
  end
  return queued
end
