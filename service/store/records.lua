-- Records and their owners' claims. Each script of records.py and jobs/ledger.py starts with this.
--
-- A record is a hash of `data`, the records that it `needs`, its `blocks`, and for each owner `owner:NAME`,
-- the bytes charged, and `keep:NAME`, why it is kept. Beside the reasons in records.py, a claim is `borrowed`
-- or `deleted` when it lasts only for the owner's records that need it, its holders.

local now, grain, allowance = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local args = {unpack(ARGV, 4)}
local call = redis.call
local STORED, LAST_USED, BLOCK_USERS = 'clearrisk:stored-bytes', 'clearrisk:last-used', 'clearrisk:block-users'
local RANK = {borrowed = 1, deleted = 2, update = 3, incidental = 4, stored = 5}
local IDLE_SECONDS = 3600
local freed_blocks = {}

-- An owner's sorted set: `listed` by name, `update` and `incidental` by last use.
local function index(name, owner) return 'clearrisk:' .. name .. ':' .. owner end
local function holders(record, owner) return record .. ':holders:' .. owner end
local function words(record, field) return string.gmatch(call('hget', record, field) or '', '%S+') end
local function makes_way(keep) return keep == 'update' or keep == 'incidental' end

local function keep_of(record, owner)
    local charged, keep = unpack(call('hmget', record, 'owner:' .. owner, 'keep:' .. owner))
    return charged and (keep or 'stored')
end

local function claims(record)
    local found = {}
    for _, field in ipairs(call('hkeys', record)) do
        local owner = string.match(field, '^owner:(.*)')
        if owner then found[owner] = keep_of(record, owner) end
    end
    return found
end

local function is_visible(record)
    for _, keep in pairs(claims(record)) do
        if keep ~= 'deleted' then return true end
    end
    return false
end

-- It reaches the disk once in each `grain` of time, and a Redis that can't write still reads.
local function renew(record)
    if call('exists', record) == 0 then return end
    local before = call('zscore', LAST_USED, record) or 0
    if math.floor(before / grain) == math.floor(now / grain) then redis.set_repl(redis.REPL_NONE) end
    redis.pcall('zadd', LAST_USED, now, record)
    for owner, keep in pairs(claims(record)) do
        if makes_way(keep) then redis.pcall('zadd', index(keep, owner), now, record) end
    end
    redis.set_repl(redis.REPL_ALL)
    for need in words(record, 'needs') do renew(need) end
end

local function unlist(record, owner)
    for _, name in ipairs({'listed', 'update', 'incidental'}) do call('zrem', index(name, owner), record) end
end

-- The bytes that a claim on a stored record would add.
local function cost(record, owner)
    if keep_of(record, owner) then return 0 end
    local bytes = call('hstrlen', record, 'data')
    for need in words(record, 'needs') do bytes = bytes + cost(need, owner) end
    return bytes
end

local function claim(record, owner, keep)
    if call('exists', record) == 0 then return end
    local size, kept = call('hstrlen', record, 'data'), keep_of(record, owner)
    if kept and RANK[kept] > RANK[keep] then keep = kept end
    local extra = size - (call('hget', record, 'owner:' .. owner) or 0)
    if extra ~= 0 or keep ~= call('hget', record, 'keep:' .. owner) then
        call('hset', record, 'owner:' .. owner, size, 'keep:' .. owner, keep)
        call('hincrby', STORED, owner, extra)
        unlist(record, owner)
        if RANK[keep] > RANK.deleted then call('zadd', index('listed', owner), 0, record) end
        if makes_way(keep) then call('zadd', index(keep, owner), now, record) end
    end
    for need in words(record, 'needs') do
        call('sadd', holders(need, owner), record)
        claim(need, owner, 'borrowed')
    end
end

local function release(record, owner, keep_if_held)
    unlist(record, owner)
    if not keep_of(record, owner) then return end
    if call('exists', holders(record, owner)) == 1 then
        return call('hset', record, 'keep:' .. owner, keep_if_held)
    end
    call('hincrby', STORED, owner, 0 - call('hget', record, 'owner:' .. owner))
    call('hdel', record, 'owner:' .. owner, 'keep:' .. owner)
    for need in words(record, 'needs') do
        call('srem', holders(need, owner), record)
        local keep = keep_of(need, owner)
        if keep == 'borrowed' or keep == 'deleted' then release(need, owner, keep) end
    end
    if next(claims(record)) then return end
    for block in words(record, 'blocks') do
        if call('hincrby', BLOCK_USERS, block, -1) <= 0 then
            call('hdel', BLOCK_USERS, block)
            table.insert(freed_blocks, block)
        end
    end
    call('del', record)
    call('zrem', LAST_USED, record)
end

-- Whether the owner may store so many more bytes, once idle by-products and older updates have made way.
local function make_room(owner, bytes)
    while bytes > 0 and (call('hget', STORED, owner) or 0) + bytes > allowance do
        local victim = call('zrangebyscore', index('incidental', owner), 0, now - IDLE_SECONDS, 'limit', 0, 1)[1]
            or call('zrangebyscore', index('update', owner), 0, now - IDLE_SECONDS, 'limit', 0, 1)[1]
            or call('zcard', index('update', owner)) > 1 and call('zrange', index('update', owner), 0, 0)[1]
        if not victim or bytes > allowance then return false end
        release(victim, owner, 'borrowed')
    end
    return true
end

-- The owner's keys that start with `prefix`, from after an id.
local function page(owner, prefix, after, count)
    return call('zrangebylex', index('listed', owner), '(' .. prefix .. after, '(' .. prefix .. '~', 'limit', 0, count)
end
