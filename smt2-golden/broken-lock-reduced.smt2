(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0 () Int)
(assert (>= take_piece_0 0))
(assert (= take_piece_0 1))

; Piece 0 of the quotient paths: (r0)* r1 ((r2)* (r4 (r0)* r1)*)* [target: shared state 1 with 2 in 2]
; Line 1 (Lemma 2): [target: shared state 1 with 2 in 2] needs 2 in 2; leaves 2 in 2
; Loop 1 (a nest, over-approximated by Algorithm 3): ((r2)* (r4 (r0)* r1)*)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_0 1)))
; Loop 2 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_2 () Int)
(assert (>= kappa_2 0))
(assert (=> (>= kappa_2 1) (>= kappa_1 1)))
; Loop 3 (nested, counted over all outer rounds): (r4 (r0)* r1)*
(declare-fun kappa_3 () Int)
(assert (>= kappa_3 0))
(assert (=> (>= kappa_3 1) (>= kappa_1 1)))
; Loop 4 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_4 () Int)
(assert (>= kappa_4 0))
(assert (=> (>= kappa_4 1) (>= kappa_3 1)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1 () Int)
(assert (>= need_1_at_loop_1 0))
(assert (>= need_1_at_loop_1 (+ kappa_2 kappa_3 (- kappa_4))))
(assert (=> (>= kappa_1 1) (>= need_1_at_loop_1 0)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1 () Int)
(assert (>= need_2_at_loop_1 0))
(assert (>= need_2_at_loop_1 (+ (- kappa_2) 2)))
(assert (=> (>= kappa_1 1) (>= need_2_at_loop_1 0)))
; Line 2 (Lemma 2): r1 needs 1 in 1; leaves 1 in 2
(declare-fun need_2_at_line_2 () Int)
(assert (>= need_2_at_line_2 (+ need_2_at_loop_1 (- 1))))
(assert (>= need_2_at_line_2 0))
; Loop 5 (simple, exact by Theorem 3): (r0)*
(declare-fun kappa_5 () Int)
(assert (>= kappa_5 0))
(assert (=> (>= kappa_5 1) (>= take_piece_0 1)))
; counter 1 before loop 5
(declare-fun need_1_at_loop_5 () Int)
(assert (>= need_1_at_loop_5 0))
(assert (>= need_1_at_loop_5 (+ need_1_at_loop_1 (- kappa_5) 1)))
(assert (=> (>= kappa_5 1) (>= need_1_at_loop_5 0)))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_loop_5))
; counter 2
(assert (>= 0 need_2_at_line_2))

(check-sat)
(exit)
