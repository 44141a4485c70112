-- Runs a list of steps: name, number of arguments, arguments. A script that fails
-- half-way keeps its earlier writes, so the caller puts steps that refuse first.
local prefix, format, stampLength, holder = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4]
local firstStep = 5

local declared = {}
for _, key in ipairs(KEYS) do declared[key] = true end

local function run(command, key, ...)
  if not declared[prefix .. key] then error('the key ' .. key .. ' was not declared') end
  return redis.call(command, prefix .. key, ...)
end

local function now()
  local time = redis.call('TIME')
  return tonumber(time[1]) * 1000 + math.floor(tonumber(time[2]) / 1000)
end

local stored = run('GET', 'format')
if not stored then
  run('SET', 'format', ARGV[2])
elseif tonumber(stored) > format then
  return stored
end
if #ARGV < firstStep then return 'ok' end

-- A backup holds all other writes back. One that comes through after its lease tells it so, by ending the hold.
local held = run('HGET', 'leases', 'all-writes')
if held and held ~= holder then
  if tonumber(run('HGET', 'leases', 'all-writes:until')) > now() then return 'held' end
  run('HDEL', 'leases', 'all-writes')
end

-- A backup leaves the format alone, so that replicas of an earlier release run on.
if stored and tonumber(stored) < format and holder == '' then run('SET', 'format', ARGV[2]) end

-- While an order is deleted, its last value stays under another key, as in plant.State.Apply.
local function keepDeleted(state, key, winner, loser)
  if #winner > stampLength then
    run('HDEL', state, 'deleted_' .. key)
  elseif #loser > stampLength then
    local was = run('HGET', state, 'deleted_' .. key)
    if not was or was:sub(1, stampLength) < loser:sub(1, stampLength) then
      run('HSET', state, 'deleted_' .. key, loser)
      return true
    end
  end
end

-- merge keeps, for each key, the value with the greatest stamp.
local function merge(plant, list, from, to)
  local keys = {}
  for i = from, to, 2 do keys[#keys + 1] = list[i] end
  local old, kept, changed = run('HMGET', 'state:' .. plant, unpack(keys)), {}, {}
  for n, key in ipairs(keys) do
    local value, was = list[from + 2 * n - 1], kept[key] or old[n]
    local wins = not was or was:sub(1, stampLength) < value:sub(1, stampLength)
    if was and (#was == stampLength or #value == stampLength) and key:sub(1, 6) == 'order\31' then
      if keepDeleted('state:' .. plant, key, wins and value or was, wins and was or value) then run('HINCRBY', 'revisions', plant, 1) end
    end
    if wins then
      kept[key] = value
      changed[#changed + 1] = key
      changed[#changed + 1] = value
      if key == 'plant' or key:byte(5) == 31 and key:sub(1, 4) == 'area' then
        run('HSET', 'catalog', plant .. '\31' .. key, value)
      end
    end
  end
  if #changed > 0 then
    run('HSET', 'state:' .. plant, unpack(changed))
    run('HINCRBY', 'revisions', plant, 1)
  end
end

-- Each step gets the index of its first and last argument, and returns true to refuse.
local steps = {}

steps['do'] = function(a, last) run(ARGV[a + 1], ARGV[a], unpack(ARGV, a + 2, last)) end

function steps.expect(a)
  return (run('HGET', ARGV[a], ARGV[a + 1]) or '') ~= ARGV[a + 2]
end

function steps.exists(a)
  return run('HEXISTS', ARGV[a], ARGV[a + 1]) == 0
end

-- raise lifts a number, and with it the same field of a second hash if one is named.
function steps.raise(a, last)
  if tonumber(run('HGET', ARGV[a], ARGV[a + 1]) or '0') < tonumber(ARGV[a + 2]) then
    run('HSET', ARGV[a], ARGV[a + 1], ARGV[a + 2])
    if last > a + 2 then run('HSET', ARGV[a + 3], ARGV[a + 1], ARGV[a + 4]) end
  end
end

function steps.merge(a, last) merge(ARGV[a], ARGV, a + 1, last) end

-- forget deletes records unless they have changed since they were read.
function steps.forget(a, last)
  for i = a + 1, last, 2 do
    if run('HGET', ARGV[a], ARGV[i]) == ARGV[i + 1] then run('HDEL', ARGV[a], ARGV[i]) end
  end
end

-- release moves an import's rows into the state once all have arrived.
function steps.release(a)
  local key, plant, rows = ARGV[a], ARGV[a + 1], tonumber(ARGV[a + 2])
  if run('HLEN', key) < rows then return end
  local list = {}
  for _, row in ipairs(run('HVALS', key)) do
    local cut = row:find('\n', 1, true)
    list[#list + 1] = row:sub(1, cut - 1)
    list[#list + 1] = row:sub(cut + 1)
  end
  for from = 1, #list, 1000 do merge(plant, list, from, math.min(from + 999, #list)) end
  run('DEL', key)
end

-- admit lets a request wait, or sends its answer again if it has one.
function steps.admit(a)
  local answer = run('HGET', 'answers', ARGV[a + 1])
  if not answer then
    run('HSETNX', ARGV[a], ARGV[a + 1], ARGV[a + 2])
  elseif ARGV[a + 3] == '1' then
    run('RPUSH', 'outbox:plans', answer)
  end
end

-- keep sets a field unless it is set, and drops the oldest beyond a number.
local function keep(hash, field, value, most)
  if run('HSETNX', hash, field, value) == 0 then return false end
  if run('RPUSH', 'order-of:' .. hash, field) > tonumber(most) then run('HDEL', hash, run('LPOP', 'order-of:' .. hash)) end
  return true
end

function steps.recent(a)
  if not keep(unpack(ARGV, a, a + 3)) then run('HSET', unpack(ARGV, a, a + 2)) end
end

-- answered ends a request's wait, and logs it once.
function steps.answered(a)
  local log, request, answer, keptAnswers, action, lastAction = unpack(ARGV, a, a + 5)
  run('HDEL', 'pending', request)
  if keep('answers', request, answer, keptAnswers) then
    run('LPUSH', log, action)
    run('LTRIM', log, 0, lastAction)
    run('HINCRBY', 'pulse', 'beats', 1)
  end
end

-- lease gives an outbox, or the hold, to one taker for a while, by Redis's clock.
function steps.lease(a)
  local leases, name, taker, length = unpack(ARGV, a, a + 3)
  local owner = run('HGET', leases, name)
  if owner and owner ~= taker and tonumber(run('HGET', leases, name .. ':until')) > now() then return true end
  run('HSET', leases, name, taker, name .. ':until', string.format('%d', now() + tonumber(length)))
end

local i = firstStep
while i <= #ARGV do
  local last = i + 1 + tonumber(ARGV[i + 1])
  if steps[ARGV[i]](i + 2, last) == true then return 'conflict' end
  i = last + 1
end
return 'ok'
