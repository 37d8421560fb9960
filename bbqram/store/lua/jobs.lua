-- job:ID is the truth about a job.

local function is_active(status)
  return status == 'queued' or status == 'running'
end

local function unpin_columns(id)
  for _, blob in pairs(columns_of('job', id)) do unpin(blob.id, id) end
end

local function end_job(id, status, fields)
  local job, moment = key('job', id), now()
  call('HSET', job, 'status', status, 'ended_at', moment, unpack(fields))
  call('HDEL', job, 'lease', 'stage')
  call('ZREM', key('active'), id)
  call('SREM', key('active', call('HGET', job, 'owner')), id)
  call('ZADD', key('ended'), moment, id)
  call('HINCRBY', key('totals'), status, 1)
  if status ~= 'completed' then unpin_columns(id) end
  drop_ticket(id)
  drop_batches(id)
  -- Where the user has no channels, the API polls `ended`.
  if redis.acl_check_cmd('PUBLISH', key('ended'), id) then call('PUBLISH', key('ended'), id) end
end

local function delete_job(id)
  local owner, outputs = unpack(call('HMGET', key('job', id), 'owner', 'outputs'))
  unpin_columns(id)
  for _, blob in pairs(cjson.decode(outputs or '{}')) do retire(blob.id) end
  call('ZREM', key('ended'), id)
  delete_record('job', id, owner)
end

function operations.create_job(args)
  local earlier = find_retry('job', args.owner, args.retry_key)
  if earlier then return earlier end
  check_current(args.matrix_id, args.owner, args.version, args.token)
  if call('SCARD', key('active', args.owner)) >= args.max_active then refuse('queue_full', args.max_active) end
  check_quota(args.owner, RECORD_BYTES, args.quota)

  local header, columns = unpack(call('HMGET', key('matrix', args.matrix_id), 'header', 'columns'))
  for _, blob in pairs(cjson.decode(columns)) do pin(blob.id, args.id, args.version) end
  create_record('job', args.id, args.owner, args.retry_key, {
    'matrix_id', args.matrix_id, 'version', args.version, 'header', header, 'columns', columns,
    'options', args.options, 'terms', args.terms, 'request_id', args.request_id,
    'status', 'queued', 'progress', 0, 'attempts', 0,
  })
  if args.batches then create_batches(args.id, args.batches) end
  issue_ticket(args.id, false)
  call('SADD', key('active', args.owner), args.id)
  return call('HGETALL', key('job', args.id))
end

function operations.cancel_job(args)
  check_owner('job', args.id, args.owner)
  if is_active(call('HGET', key('job', args.id), 'status')) then end_job(args.id, 'cancelled', {}) end
  return call('HGETALL', key('job', args.id))
end

function operations.delete_job(args)
  operations.cancel_job(args)
  delete_job(args.id)
end

function operations.statistics()
  local active, running, stored = call('ZRANGE', key('active'), 0, -1), 0, 0
  for _, id in ipairs(active) do
    if call('HGET', key('job', id), 'status') == 'running' then running = running + 1 end
  end
  for _, bytes in ipairs(call('HVALS', key('usage'))) do stored = stored + bytes end
  return { #active - running, running, stored, call('HGETALL', key('totals')) }
end
