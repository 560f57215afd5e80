(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)

; Flow summary. Unsatisfiable means safe; a model is only a candidate.

; How often each rule fires.
; r0, line 8: takes 1 in 0; gives 1 in 1; transfers
(declare-fun fire_r0 () Real)
(assert (>= fire_r0 0))
(declare-fun move_r0_from_2 () Real)
(assert (>= move_r0_from_2 0))
(assert (=> (> move_r0_from_2 0) (>= fire_r0 1)))
; r1, line 10: takes 1 in 0; gives 1 in 2; transfers
(declare-fun fire_r1 () Real)
(assert (>= fire_r1 0))
(declare-fun move_r1_from_1 () Real)
(assert (>= move_r1_from_1 0))
(declare-fun move_r1_from_2 () Real)
(assert (>= move_r1_from_2 0))
(assert (=> (> (+ move_r1_from_1 move_r1_from_2) 0) (>= fire_r1 1)))
; r2, line 11: takes 1 in 1; gives 1 in 2; transfers
(declare-fun fire_r2 () Real)
(assert (>= fire_r2 0))
(declare-fun move_r2_from_1 () Real)
(assert (>= move_r2_from_1 0))
(declare-fun move_r2_from_2 () Real)
(assert (>= move_r2_from_2 0))
(assert (=> (> (+ move_r2_from_1 move_r2_from_2) 0) (>= fire_r2 1)))
; r3, line 13: takes 1 in 1; gives 1 in 0
(declare-fun fire_r3 () Real)
(assert (>= fire_r3 0))
; r4, line 14: takes 1 in 2; gives 1 in 0
(declare-fun fire_r4 () Real)
(assert (>= fire_r4 0))

; Which alternative of the target is covered.
; shared state 0 with 2 in 2
(declare-fun goal_0 () Real)
(assert (>= goal_0 0))
; shared state 0 with 1 in 1, 1 in 2
(declare-fun goal_1 () Real)
(assert (>= goal_1 0))
(assert (or (>= goal_0 1) (>= goal_1 1)))

; Each shared state is left as often as it is entered.
; shared state 0
(assert (= (+ (- goal_0) (- goal_1) 1) 0))

; The final counts cover the target.
; counter 1
(declare-fun end_1 () Real)
(assert (>= end_1 0))
(assert (= end_1 (+ fire_r0 move_r0_from_2 (- move_r1_from_1) (- fire_r2) (- move_r2_from_1) (- fire_r3))))
(assert (>= end_1 goal_1))
; counter 2
(declare-fun end_2 () Real)
(assert (>= end_2 0))
(assert (= end_2 (+ (- move_r0_from_2) fire_r1 (- move_r1_from_2) fire_r2 (- move_r2_from_2) (- fire_r4))))
(assert (>= end_2 (+ (* 2 goal_0) goal_1)))

(check-sat)
(exit)
