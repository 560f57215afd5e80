vars a
rules
init a = 1
target true
