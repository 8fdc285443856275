-- wrk's half of serve.py. Its arguments are pairs of files: an upload, then the right answer,
-- or "-" if the answer must be 413. A thread has one connection, so answers come in order.

local threads = {}
local cases, current = {}, nil
right, wrong, server_errors = 0, 0, 0

local function read(path)
  local file = assert(io.open(path, "rb"))
  local contents = file:read("*a")
  file:close()
  return contents
end

function setup(thread)
  table.insert(threads, thread)
  thread:set("seed", #threads)
end

function init(arguments)
  math.randomseed(seed)
  for at = 1, #arguments, 2 do
    table.insert(cases, {
      request = wrk.format("POST", nil, nil, read(arguments[at])),
      answer = arguments[at + 1] ~= "-" and read(arguments[at + 1]),
    })
  end
end

function request()
  current = cases[math.random(#cases)]
  return current.request
end

function response(status, _, body)
  local expected
  if current.answer then
    expected = status == 200 and body == current.answer
  else
    expected = status == 413 and body:find('"error":"too-large"', 1, true)
  end
  if expected then
    right = right + 1
  elseif status >= 500 then
    server_errors = server_errors + 1
  else
    wrong = wrong + 1
  end
end

function done(summary)
  for _, name in ipairs({ "right", "wrong", "server_errors" }) do
    local total = 0
    for _, thread in ipairs(threads) do
      total = total + thread:get(name)
    end
    print(("count %s %d"):format(name, total))
  end
  local errors = summary.errors
  print(("count socket_errors %d"):format(errors.connect + errors.read + errors.write + errors.timeout))
end
