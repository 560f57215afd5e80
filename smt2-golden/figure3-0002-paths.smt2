(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0_2 () Int)
(assert (>= take_piece_0_2 0))
(assert (= take_piece_0_2 1))

; Piece 0 of the quotient paths: r0 r1 r2 (r2)* (r3 r1)* (r3 r1 r2 (r2)*)* r4 [target: shared state 3 with 1 in 3]
; Line 1 (Lemma 2): r4 [target: shared state 3 with 1 in 3] needs 1 in 2, 1 in 3; leaves 1 in 1, 1 in 3
; Loop 1 (a nest, over-approximated by Algorithm 3): (r3 r1 r2 (r2)*)*
(declare-fun kappa_1_2 () Int)
(assert (>= kappa_1_2 0))
(assert (=> (>= kappa_1_2 1) (>= take_piece_0_2 1)))
; Loop 2 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_2_2 () Int)
(assert (>= kappa_2_2 0))
(assert (=> (>= kappa_2_2 1) (>= kappa_1_2 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1_2 () Int)
(assert (>= need_0_at_loop_1_2 0))
(assert (>= need_0_at_loop_1_2 kappa_1_2))
(assert (=> (>= kappa_1_2 1) (>= need_0_at_loop_1_2 1)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1_2 () Int)
(assert (>= need_1_at_loop_1_2 0))
(assert (>= need_1_at_loop_1_2 kappa_2_2))
(assert (=> (>= kappa_1_2 1) (>= need_1_at_loop_1_2 0)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1_2 () Int)
(assert (>= need_2_at_loop_1_2 0))
(assert (>= need_2_at_loop_1_2 (+ (- kappa_2_2) 1)))
(assert (=> (>= kappa_1_2 1) (>= need_2_at_loop_1_2 1)))
; counter 3 before loop 1
(declare-fun need_3_at_loop_1_2 () Int)
(assert (>= need_3_at_loop_1_2 0))
(assert (>= need_3_at_loop_1_2 (+ (- kappa_1_2) 1)))
(assert (=> (>= kappa_1_2 1) (>= need_3_at_loop_1_2 0)))
; Loop 3 (simple, exact by Theorem 3): (r3 r1)*
(declare-fun kappa_3_2 () Int)
(assert (>= kappa_3_2 0))
(assert (=> (>= kappa_3_2 1) (>= take_piece_0_2 1)))
; counter 0 before loop 3
(declare-fun need_0_at_loop_3 () Int)
(assert (>= need_0_at_loop_3 0))
(assert (>= need_0_at_loop_3 (+ need_0_at_loop_1_2 kappa_3_2)))
(assert (=> (>= kappa_3_2 1) (>= need_0_at_loop_3 kappa_3_2)))
; counter 1 before loop 3
(declare-fun need_1_at_loop_3 () Int)
(assert (>= need_1_at_loop_3 0))
(assert (>= need_1_at_loop_3 (+ need_1_at_loop_1_2 (- kappa_3_2))))
(assert (=> (>= kappa_3_2 1) (>= need_1_at_loop_3 0)))
; counter 2 before loop 3
(declare-fun need_2_at_loop_3 () Int)
(assert (>= need_2_at_loop_3 0))
(assert (>= need_2_at_loop_3 (+ need_2_at_loop_1_2 kappa_3_2)))
(assert (=> (>= kappa_3_2 1) (>= need_2_at_loop_3 kappa_3_2)))
; counter 3 before loop 3
(declare-fun need_3_at_loop_3 () Int)
(assert (>= need_3_at_loop_3 0))
(assert (>= need_3_at_loop_3 (+ need_3_at_loop_1_2 (- kappa_3_2))))
(assert (=> (>= kappa_3_2 1) (>= need_3_at_loop_3 0)))
; Loop 4 (simple, exact by Theorem 3): (r2)*
(declare-fun kappa_4_2 () Int)
(assert (>= kappa_4_2 0))
(assert (=> (>= kappa_4_2 1) (>= take_piece_0_2 1)))
; counter 1 before loop 4
(declare-fun need_1_at_loop_4 () Int)
(assert (>= need_1_at_loop_4 0))
(assert (>= need_1_at_loop_4 (+ need_1_at_loop_3 kappa_4_2)))
(assert (=> (>= kappa_4_2 1) (>= need_1_at_loop_4 kappa_4_2)))
; counter 2 before loop 4
(declare-fun need_2_at_loop_4 () Int)
(assert (>= need_2_at_loop_4 0))
(assert (>= need_2_at_loop_4 (+ need_2_at_loop_3 (- kappa_4_2))))
(assert (=> (>= kappa_4_2 1) (>= need_2_at_loop_4 1)))
; Line 2 (Lemma 2): r0 r1 r2 needs 2 in 0; leaves 1 in 1, 1 in 2
(declare-fun need_1_at_line_2_2 () Int)
(assert (>= need_1_at_line_2_2 (+ need_1_at_loop_4 (- 1))))
(assert (>= need_1_at_line_2_2 0))
(declare-fun need_2_at_line_2 () Int)
(assert (>= need_2_at_line_2 (+ need_2_at_loop_4 (- 1))))
(assert (>= need_2_at_line_2 0))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_line_2_2))
; counter 2
(assert (>= 0 need_2_at_line_2))
; counter 3
(assert (>= 0 need_3_at_loop_3))

(check-sat)
(exit)
