(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0 () Int)
(assert (>= take_piece_0 0))
(declare-fun take_piece_1 () Int)
(assert (>= take_piece_1 0))
(declare-fun take_piece_2 () Int)
(assert (>= take_piece_2 0))
(declare-fun take_piece_3 () Int)
(assert (>= take_piece_3 0))
(assert (= take_piece_0 1))
(assert (= (+ take_piece_1 take_piece_2) take_piece_0))
(assert (= take_piece_3 (+ take_piece_1 take_piece_2)))

; Piece 3 of the quotient paths: 

; Piece 1 of the quotient paths: [target: 9 queued]
; Line 1 (Lemma 2): [target: 9 queued] needs 9 queued; leaves 9 queued

; Piece 2 of the quotient paths: [target: 5 running]
; Line 2 (Lemma 2): [target: 5 running] needs 5 running; leaves 5 running
; counter queued at junction 1, by the piece that is taken
(declare-fun need_queued_at_junction_1 () Int)
(assert (>= need_queued_at_junction_1 0))
(assert (=> (>= take_piece_1 1) (>= need_queued_at_junction_1 9)))
; counter running at junction 1, by the piece that is taken
(declare-fun need_running_at_junction_1 () Int)
(assert (>= need_running_at_junction_1 0))
(assert (=> (>= take_piece_2 1) (>= need_running_at_junction_1 5)))

; Piece 0 of the quotient paths: ((r0)* (r1)* (r2)*)*
; Loop 1 (a nest, over-approximated by Algorithm 3): ((r0)* (r1)* (r2)*)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_0 1)))
; Loop 2 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_2 () Int)
(assert (>= kappa_2 0))
(assert (=> (>= kappa_2 1) (>= kappa_1 1)))
; Loop 3 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_3 () Int)
(assert (>= kappa_3 0))
(assert (=> (>= kappa_3 1) (>= kappa_1 1)))
; Loop 4 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_4 () Int)
(assert (>= kappa_4 0))
(assert (=> (>= kappa_4 1) (>= kappa_1 1)))
; counter waiting before loop 1
(declare-fun need_waiting_at_loop_1 () Int)
(assert (>= need_waiting_at_loop_1 0))
(assert (>= need_waiting_at_loop_1 (+ (- kappa_2) kappa_4)))
(assert (=> (>= kappa_1 1) (>= need_waiting_at_loop_1 0)))
; counter slot before loop 1
(declare-fun need_slot_at_loop_1 () Int)
(assert (>= need_slot_at_loop_1 0))
(assert (>= need_slot_at_loop_1 (+ kappa_2 (- kappa_3))))
(assert (=> (>= kappa_1 1) (>= need_slot_at_loop_1 0)))
; counter queued before loop 1
(declare-fun need_queued_at_loop_1 () Int)
(assert (>= need_queued_at_loop_1 0))
(assert (>= need_queued_at_loop_1 (+ need_queued_at_junction_1 (- kappa_2) kappa_3)))
(assert (=> (>= kappa_1 1) (>= need_queued_at_loop_1 0)))
; counter idle before loop 1
(declare-fun need_idle_at_loop_1 () Int)
(assert (>= need_idle_at_loop_1 0))
(assert (>= need_idle_at_loop_1 (+ kappa_3 (- kappa_4))))
(assert (=> (>= kappa_1 1) (>= need_idle_at_loop_1 0)))
; counter running before loop 1
(declare-fun need_running_at_loop_1 () Int)
(assert (>= need_running_at_loop_1 0))
(assert (>= need_running_at_loop_1 (+ need_running_at_junction_1 (- kappa_3) kappa_4)))
(assert (=> (>= kappa_1 1) (>= need_running_at_loop_1 0)))

; The start needs no more threads than the initial state has.
; counter waiting
(assert (>= 0 need_waiting_at_loop_1))
; counter slot
(assert (>= 8 need_slot_at_loop_1))
; counter queued
(assert (>= 0 need_queued_at_loop_1))
; counter idle
(assert (>= 4 need_idle_at_loop_1))
; counter running
(assert (>= 0 need_running_at_loop_1))

; Implied, but it spares the solver trying path after path: the counts add up.
(assert (>= (+ kappa_2 (- kappa_4)) 0))
(assert (>= (+ (- kappa_2) kappa_3 8) 0))
(assert (>= (+ (* (- 9) take_piece_1) kappa_2 (- kappa_3)) 0))
(assert (>= (+ (- kappa_3) kappa_4 4) 0))
(assert (>= (+ (* (- 5) take_piece_2) kappa_3 (- kappa_4)) 0))

(check-sat)
(exit)
