(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)

; Flow summary. Unsatisfiable means safe; a model is only a candidate.

; How often each rule fires.
; r0, line 3: shared 0 -> 1; takes 1 in 0; gives 1 in 0
(declare-fun fire_r0 () Real)
(assert (>= fire_r0 0))
; r1, line 4: shared 1 -> 2; takes 1 in 1; gives 1 in 2
(declare-fun fire_r1 () Real)
(assert (>= fire_r1 0))

; Which alternative of the target is covered.
; shared state 2 with 1 in 2
(declare-fun goal_0 () Real)
(assert (>= goal_0 0))
(assert (>= goal_0 1))

; Each shared state is left as often as it is entered.
; shared state 0
(assert (= (+ (- fire_r0) 1) 0))
; shared state 1
(assert (= (+ fire_r0 (- fire_r1)) 0))
; shared state 2
(assert (= (+ fire_r1 (- goal_0)) 0))

; The final counts cover the target.
; counter 1
(declare-fun end_1 () Real)
(assert (>= end_1 0))
(assert (= end_1 (- fire_r1)))
; counter 2
(declare-fun end_2 () Real)
(assert (>= end_2 0))
(assert (= end_2 fire_r1))
(assert (>= end_2 goal_0))

(check-sat)
(exit)
