(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0 () Int)
(assert (>= take_piece_0 0))
(assert (= take_piece_0 1))

; Piece 0 of the quotient paths: r0 r1 r2 (r3 r1 r2)* r4 r5 r6 [target: shared state 6 with 1 in 4]
; Line 1 (Lemma 2): r4 r5 r6 [target: shared state 6 with 1 in 4] needs 1 in 1, 2 in 2, 1 in 4; leaves 1 in 1, 2 in 3, 1 in 4
; Loop 1 (simple, exact by Theorem 3): (r3 r1 r2)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_0 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1 () Int)
(assert (>= need_0_at_loop_1 0))
(assert (>= need_0_at_loop_1 (* 2 kappa_1)))
(assert (=> (>= kappa_1 1) (>= need_0_at_loop_1 (* 2 kappa_1))))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1 () Int)
(assert (>= need_1_at_loop_1 0))
(assert (>= need_1_at_loop_1 (+ (- kappa_1) 1)))
(assert (=> (>= kappa_1 1) (>= need_1_at_loop_1 1)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1 () Int)
(assert (>= need_2_at_loop_1 0))
(assert (>= need_2_at_loop_1 (+ (- kappa_1) 2)))
(assert (=> (>= kappa_1 1) (>= need_2_at_loop_1 0)))
; Line 2 (Lemma 2): r0 r1 r2 needs 3 in 0; leaves 3 in 1
(declare-fun need_1_at_line_2 () Int)
(assert (>= need_1_at_line_2 (+ need_1_at_loop_1 (- 3))))
(assert (>= need_1_at_line_2 0))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_line_2))
; counter 2
(assert (>= 0 need_2_at_loop_1))
; counter 3
; counter 4
(assert false)

(check-sat)
(exit)
