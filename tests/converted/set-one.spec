vars
  a b c discarded s0 s1 s2

rules
  a >= 1, s0 >= 1 -> a' = a - 1, s0' = s0 - 1, s1' = s1 + 1;
  s1 >= 1 -> discarded' = discarded + b, s1' = s1 - 1, s2' = s2 + 1, b' = 0;
  s2 >= 1 -> b' = b + 1, c' = c + 1, s0' = s0 + 1, s2' = s2 - 1;

init
  a = 1, b = 2, c = 0, discarded = 0, s0 = 1, s1 = 0, s2 = 0

target
  b >= 2, c >= 1, s0 >= 1

invariants
  s0 = 1, s1 = 1, s2 = 1
