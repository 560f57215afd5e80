(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)

; Flow summary. Unsatisfiable means safe; a model is only a candidate.

; How often each rule fires.
; r0, line 8: shared 0 -> 0; takes 1 in 0; gives 1 in 1
(declare-fun fire_r0 () Real)
(assert (>= fire_r0 0))
; r1, line 9: shared 1 -> 1; takes 1 in 0; gives 1 in 1
(declare-fun fire_r1 () Real)
(assert (>= fire_r1 0))
; r2, line 11: shared 0 -> 1; takes 1 in 1; gives 1 in 2
(declare-fun fire_r2 () Real)
(assert (>= fire_r2 0))
; r3, line 13: shared 1 -> 0; takes 1 in 2; gives 1 in 0
(declare-fun fire_r3 () Real)
(assert (>= fire_r3 0))

; Which alternative of the target is covered.
; shared state 0 with 2 in 2
(declare-fun goal_0 () Real)
(assert (>= goal_0 0))
; shared state 1 with 2 in 2
(declare-fun goal_1 () Real)
(assert (>= goal_1 0))
(assert (or (>= goal_0 1) (>= goal_1 1)))

; Each shared state is left as often as it is entered.
; shared state 0
(assert (= (+ (- fire_r2) fire_r3 (- goal_0) 1) 0))
; shared state 1
(assert (= (+ fire_r2 (- fire_r3) (- goal_1)) 0))

; The final counts cover the target.
; counter 1
(declare-fun end_1 () Real)
(assert (>= end_1 0))
(assert (= end_1 (+ fire_r0 fire_r1 (- fire_r2))))
; counter 2
(declare-fun end_2 () Real)
(assert (>= end_2 0))
(assert (= end_2 (+ fire_r2 (- fire_r3))))
(assert (>= end_2 (+ (* 2 goal_0) (* 2 goal_1))))

(check-sat)
(exit)
