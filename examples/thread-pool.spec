# Any number of clients hand jobs to four workers through a queue with eight slots.
# Safe: five jobs never run at once, and the queue never overflows.
vars
  client waiting slot queued idle running

rules
  # A client submits a job and waits.
  client >= 1, slot >= 1 ->
    client' = client - 1, slot' = slot - 1, waiting' = waiting + 1, queued' = queued + 1;
  # A worker takes a job from the queue.
  queued >= 1, idle >= 1 ->
    queued' = queued - 1, idle' = idle - 1, slot' = slot + 1, running' = running + 1;
  # The job ends and wakes its client.
  running >= 1, waiting >= 1 ->
    running' = running - 1, waiting' = waiting - 1, idle' = idle + 1, client' = client + 1;

init
  client >= 1, waiting = 0, slot = 8, queued = 0, idle = 4, running = 0

target
  running >= 5
  queued >= 9
