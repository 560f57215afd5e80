vars
  a b discarded s0 s1

rules
  s0 >= 1 -> discarded' = discarded + a, s0' = s0 - 1, s1' = s1 + 1, a' = 0;  # threadcover-label: "t"
  s1 >= 1 -> b' = b + 1, s0' = s0 + 1, s1' = s1 - 1;

init
  a = 1, b = 0, discarded = 0, s0 = 1, s1 = 0

target
  a >= 1, b >= 1, s0 >= 1

invariants
  s0 = 1, s1 = 1
