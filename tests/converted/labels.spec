vars
  ready  # threadcover-label: "ready" "n1"
  done  # threadcover-label: "done" "n2"

rules
  ready >= 1 -> ready' = ready - 1, done' = done + 1;  # threadcover-label: "go"

init
  ready = 1, done = 0

target
  done >= 1
