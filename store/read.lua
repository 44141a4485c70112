-- Returns the name, type and values of each of an installation's hashes and lists.
local found, seen, cursor = {}, {}, '0'
repeat
  local page = redis.call('SCAN', cursor, 'MATCH', ARGV[1] .. '*', 'COUNT', 1000)
  cursor = page[1]
  for _, key in ipairs(page[2]) do
    local kind = redis.call('TYPE', key)
    kind = kind.ok or kind
    if not seen[key] and (kind == 'hash' or kind == 'list') then
      seen[key] = true
      found[#found + 1] = key
      found[#found + 1] = kind
      found[#found + 1] = kind == 'hash' and redis.call('HGETALL', key) or redis.call('LRANGE', key, 0, -1)
    end
  end
until cursor == '0'
return found
