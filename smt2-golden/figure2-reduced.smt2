(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; No path leads to the target.
(assert false)

; The start needs no more threads than the initial state has.

(check-sat)
(exit)
