(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)

; Flow summary. Unsatisfiable means safe; a model is only a candidate.

; How often each rule fires.
; r0, line 8: takes client + slot; gives waiting + queued
(declare-fun fire_r0 () Real)
(assert (>= fire_r0 0))
; r1, line 11: takes queued + idle; gives slot + running
(declare-fun fire_r1 () Real)
(assert (>= fire_r1 0))
; r2, line 14: takes waiting + running; gives client + idle
(declare-fun fire_r2 () Real)
(assert (>= fire_r2 0))

; Which alternative of the target is covered.
; 5 running
(declare-fun goal_0 () Real)
(assert (>= goal_0 0))
; 9 queued
(declare-fun goal_1 () Real)
(assert (>= goal_1 0))
(assert (or (>= goal_0 1) (>= goal_1 1)))

; Each shared state is left as often as it is entered.
; shared state 0
(assert (= (+ (- goal_0) (- goal_1) 1) 0))

; The final counts cover the target.
; counter waiting
(declare-fun end_waiting () Real)
(assert (>= end_waiting 0))
(assert (= end_waiting (+ fire_r0 (- fire_r2))))
; counter slot
(declare-fun end_slot () Real)
(assert (>= end_slot 0))
(assert (= end_slot (+ (- fire_r0) fire_r1 8)))
; counter queued
(declare-fun end_queued () Real)
(assert (>= end_queued 0))
(assert (= end_queued (+ fire_r0 (- fire_r1))))
(assert (>= end_queued (* 9 goal_1)))
; counter idle
(declare-fun end_idle () Real)
(assert (>= end_idle 0))
(assert (= end_idle (+ (- fire_r1) fire_r2 4)))
; counter running
(declare-fun end_running () Real)
(assert (>= end_running 0))
(assert (= end_running (+ fire_r1 (- fire_r2))))
(assert (>= end_running (* 5 goal_0)))

(check-sat)
(exit)
