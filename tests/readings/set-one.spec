vars a b c
rules a >= 1 -> a' = a - 1, b' = 1, c' = c + 1;
init a = 1, b = 2, c = 0
target b >= 2, c >= 1
