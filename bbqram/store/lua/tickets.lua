-- A job that wants a worker has a ticket in the RQ queue. The ticket only wakes a worker: a lost one is issued again,
-- and a second one is dropped.

local TICKET_GRACE = 2000 -- how long a worker may hold a ticket before it claims the job

local function drop_ticket(id)
  call('LREM', RQ.queue, 0, id)
  call('LREM', RQ.taken, 0, id)
  call('DEL', RQ.job_prefix .. id)
end

local function issue_ticket(id, at_front)
  call('LREM', RQ.queue, 0, id)
  call('HSET', RQ.job_prefix .. id, 'data', RQ.call, 'origin', RQ.name, 'status', 'queued', 'description', id)
  call('SADD', RQ.queues, RQ.queue)
  call(at_front and 'LPUSH' or 'RPUSH', RQ.queue, id)
  call('ZADD', key('active'), now() + TICKET_GRACE, id)
end

-- With `cores`, only the workers that run on those.
local function count_workers(cores)
  local alive = 0
  for _, worker in ipairs(call('SMEMBERS', RQ.workers)) do
    if cores and call('HGET', worker, 'cores') == cores or not cores and call('EXISTS', worker) == 1 then
      alive = alive + 1
    end
  end
  return alive
end

function operations.count_workers()
  return count_workers()
end

function operations.is_compiling()
  for _, worker in ipairs(call('SMEMBERS', RQ.workers)) do
    if call('HGET', worker, 'compiling') == '1' then return 1 end
  end
  return 0
end
