vars
  a

rules
  a >= 0 -> a' = a + 0;

init
  a = 1

target
  a >= 0
