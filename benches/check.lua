-- For wrk: sends the request heads in a file in turn, and counts replies whose status or length is wrong.
local heads, turn, size, threads = {}, 0, 0, {}
wrong = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for head in io.open(args[1], "rb"):read("*a"):gmatch(".-\r\n\r\n") do
    table.insert(heads, head)
  end
  size = tonumber(args[2])
end

function request()
  turn = turn % #heads + 1
  return heads[turn]
end

function response(status, _, body)
  if status ~= 200 or #body ~= size then
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format("%d %d %d %d", summary.requests, failed, summary.duration, latency:percentile(99)))
end
