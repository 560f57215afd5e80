(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)

; Flow summary. Unsatisfiable means safe; a model is only a candidate.

; How often each rule fires.
; r0, line 3: shared 0 -> 1; takes 1 in 0; gives 1 in 1
(declare-fun fire_r0 () Real)
(assert (>= fire_r0 0))
; r1, line 4: shared 1 -> 2; takes 1 in 0; gives 1 in 1
(declare-fun fire_r1 () Real)
(assert (>= fire_r1 0))
; r2, line 5: shared 2 -> 3; takes 1 in 0; gives 1 in 1
(declare-fun fire_r2 () Real)
(assert (>= fire_r2 0))
; r3, line 6: shared 3 -> 1; takes 1 in 1; gives 1 in 2
(declare-fun fire_r3 () Real)
(assert (>= fire_r3 0))
; r4, line 7: shared 3 -> 4; takes 1 in 2; gives 1 in 3
(declare-fun fire_r4 () Real)
(assert (>= fire_r4 0))
; r5, line 8: shared 4 -> 5; takes 1 in 2; gives 1 in 4
(declare-fun fire_r5 () Real)
(assert (>= fire_r5 0))
; r6, line 9: shared 5 -> 6; takes 1 in 4; gives 1 in 3
(declare-fun fire_r6 () Real)
(assert (>= fire_r6 0))

; Which alternative of the target is covered.
; shared state 6 with 1 in 4
(declare-fun goal_0 () Real)
(assert (>= goal_0 0))
(assert (>= goal_0 1))

; Each shared state is left as often as it is entered.
; shared state 0
(assert (= (+ (- fire_r0) 1) 0))
; shared state 1
(assert (= (+ fire_r0 (- fire_r1) fire_r3) 0))
; shared state 2
(assert (= (+ fire_r1 (- fire_r2)) 0))
; shared state 3
(assert (= (+ fire_r2 (- fire_r3) (- fire_r4)) 0))
; shared state 4
(assert (= (+ fire_r4 (- fire_r5)) 0))
; shared state 5
(assert (= (+ fire_r5 (- fire_r6)) 0))
; shared state 6
(assert (= (+ fire_r6 (- goal_0)) 0))

; The final counts cover the target.
; counter 1
(declare-fun end_1 () Real)
(assert (>= end_1 0))
(assert (= end_1 (+ fire_r0 fire_r1 fire_r2 (- fire_r3))))
; counter 2
(declare-fun end_2 () Real)
(assert (>= end_2 0))
(assert (= end_2 (+ fire_r3 (- fire_r4) (- fire_r5))))
; counter 3
(declare-fun end_3 () Real)
(assert (>= end_3 0))
(assert (= end_3 (+ fire_r4 fire_r6)))
; counter 4
(declare-fun end_4 () Real)
(assert (>= end_4 0))
(assert (= end_4 (+ fire_r5 (- fire_r6))))
(assert (>= end_4 goal_0))

(check-sat)
(exit)
