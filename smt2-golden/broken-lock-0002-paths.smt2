(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0_2 () Int)
(assert (>= take_piece_0_2 0))
(assert (= take_piece_0_2 1))

; Piece 0 of the quotient paths: (r3)* (r0 (r0)* r3)* r0 (r0)* r1 (r2)* (r4 ((r3)* (r0 (r0)* r3)*)* r1)* (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)* [target: shared state 1 with 2 in 2]
; Line 1 (Lemma 2): [target: shared state 1 with 2 in 2] needs 2 in 2; leaves 2 in 2
; Loop 1 (a nest, over-approximated by Algorithm 3): (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*
(declare-fun kappa_1_2 () Int)
(assert (>= kappa_1_2 0))
(assert (=> (>= kappa_1_2 1) (>= take_piece_0_2 1)))
; Loop 2 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_2_2 () Int)
(assert (>= kappa_2_2 0))
(assert (=> (>= kappa_2_2 1) (>= kappa_1_2 1)))
; Loop 3 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_3_2 () Int)
(assert (>= kappa_3_2 0))
(assert (=> (>= kappa_3_2 1) (>= kappa_2_2 1)))
; Loop 4 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_4_2 () Int)
(assert (>= kappa_4_2 0))
(assert (=> (>= kappa_4_2 1) (>= kappa_2_2 1)))
; Loop 5 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_5_2 () Int)
(assert (>= kappa_5_2 0))
(assert (=> (>= kappa_5_2 1) (>= kappa_4_2 1)))
; Loop 6 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_6_2 () Int)
(assert (>= kappa_6_2 0))
(assert (=> (>= kappa_6_2 1) (>= kappa_1_2 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1_2 () Int)
(assert (>= need_0_at_loop_1_2 0))
(assert (>= need_0_at_loop_1_2 (+ (- kappa_3_2) kappa_5_2 kappa_6_2)))
(assert (=> (>= kappa_1_2 1) (>= need_0_at_loop_1_2 0)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1_2 () Int)
(assert (>= need_1_at_loop_1_2 0))
(assert (>= need_1_at_loop_1_2 (+ (- kappa_4_2) (- kappa_5_2) (- kappa_6_2))))
(assert (=> (>= kappa_1_2 1) (>= need_1_at_loop_1_2 0)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1_2 () Int)
(assert (>= need_2_at_loop_1_2 0))
(assert (>= need_2_at_loop_1_2 (+ kappa_3_2 kappa_4_2 2)))
(assert (=> (>= kappa_1_2 1) (>= need_2_at_loop_1_2 1)))
; Loop 7 (a nest, over-approximated by Algorithm 3): (r4 ((r3)* (r0 (r0)* r3)*)* r1)*
(declare-fun kappa_7_2 () Int)
(assert (>= kappa_7_2 0))
(assert (=> (>= kappa_7_2 1) (>= take_piece_0_2 1)))
; Loop 8 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_8_2 () Int)
(assert (>= kappa_8_2 0))
(assert (=> (>= kappa_8_2 1) (>= kappa_7_2 1)))
; Loop 9 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_9_2 () Int)
(assert (>= kappa_9_2 0))
(assert (=> (>= kappa_9_2 1) (>= kappa_8_2 1)))
; Loop 10 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_10_2 () Int)
(assert (>= kappa_10_2 0))
(assert (=> (>= kappa_10_2 1) (>= kappa_8_2 1)))
; Loop 11 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_11_2 () Int)
(assert (>= kappa_11_2 0))
(assert (=> (>= kappa_11_2 1) (>= kappa_10_2 1)))
; counter 0 before loop 7
(declare-fun need_0_at_loop_7 () Int)
(assert (>= need_0_at_loop_7 0))
(assert (>= need_0_at_loop_7 (+ need_0_at_loop_1_2 (- kappa_7_2) (- kappa_9_2) kappa_11_2)))
(assert (=> (>= kappa_7_2 1) (>= need_0_at_loop_7 0)))
; counter 1 before loop 7
(declare-fun need_1_at_loop_7 () Int)
(assert (>= need_1_at_loop_7 0))
(assert (>= need_1_at_loop_7 (+ need_1_at_loop_1_2 kappa_7_2 (- kappa_10_2) (- kappa_11_2))))
(assert (=> (>= kappa_7_2 1) (>= need_1_at_loop_7 0)))
; counter 2 before loop 7
(declare-fun need_2_at_loop_7 () Int)
(assert (>= need_2_at_loop_7 0))
(assert (>= need_2_at_loop_7 (+ need_2_at_loop_1_2 kappa_9_2 kappa_10_2)))
(assert (=> (>= kappa_7_2 1) (>= need_2_at_loop_7 1)))
; Loop 12 (simple, exact by Theorem 3): (r2)*
(declare-fun kappa_12_2 () Int)
(assert (>= kappa_12_2 0))
(assert (=> (>= kappa_12_2 1) (>= take_piece_0_2 1)))
; counter 1 before loop 12
(declare-fun need_1_at_loop_12 () Int)
(assert (>= need_1_at_loop_12 0))
(assert (>= need_1_at_loop_12 (+ need_1_at_loop_7 kappa_12_2)))
(assert (=> (>= kappa_12_2 1) (>= need_1_at_loop_12 kappa_12_2)))
; counter 2 before loop 12
(declare-fun need_2_at_loop_12 () Int)
(assert (>= need_2_at_loop_12 0))
(assert (>= need_2_at_loop_12 (+ need_2_at_loop_7 (- kappa_12_2))))
(assert (=> (>= kappa_12_2 1) (>= need_2_at_loop_12 1)))
; Line 2 (Lemma 2): r1 needs 1 in 1; leaves 1 in 2
(declare-fun need_2_at_line_2_2 () Int)
(assert (>= need_2_at_line_2_2 (+ need_2_at_loop_12 (- 1))))
(assert (>= need_2_at_line_2_2 0))
; Loop 13 (simple, exact by Theorem 3): (r0)*
(declare-fun kappa_13_2 () Int)
(assert (>= kappa_13_2 0))
(assert (=> (>= kappa_13_2 1) (>= take_piece_0_2 1)))
; counter 0 before loop 13
(declare-fun need_0_at_loop_13 () Int)
(assert (>= need_0_at_loop_13 0))
(assert (>= need_0_at_loop_13 (+ need_0_at_loop_7 kappa_13_2)))
(assert (=> (>= kappa_13_2 1) (>= need_0_at_loop_13 kappa_13_2)))
; counter 1 before loop 13
(declare-fun need_1_at_loop_13 () Int)
(assert (>= need_1_at_loop_13 0))
(assert (>= need_1_at_loop_13 (+ need_1_at_loop_12 (- kappa_13_2) 1)))
(assert (=> (>= kappa_13_2 1) (>= need_1_at_loop_13 1)))
; Line 3 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_3 () Int)
(assert (>= need_1_at_line_3 (+ need_1_at_loop_13 (- 1))))
(assert (>= need_1_at_line_3 0))
; Loop 14 (a nest, over-approximated by Algorithm 3): (r0 (r0)* r3)*
(declare-fun kappa_14_2 () Int)
(assert (>= kappa_14_2 0))
(assert (=> (>= kappa_14_2 1) (>= take_piece_0_2 1)))
; Loop 15 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_15_2 () Int)
(assert (>= kappa_15_2 0))
(assert (=> (>= kappa_15_2 1) (>= kappa_14_2 1)))
; counter 0 before loop 14
(declare-fun need_0_at_loop_14_2 () Int)
(assert (>= need_0_at_loop_14_2 0))
(assert (>= need_0_at_loop_14_2 (+ need_0_at_loop_13 kappa_15_2 1)))
(assert (=> (>= kappa_14_2 1) (>= need_0_at_loop_14_2 1)))
; counter 1 before loop 14
(declare-fun need_1_at_loop_14_2 () Int)
(assert (>= need_1_at_loop_14_2 0))
(assert (>= need_1_at_loop_14_2 (+ need_1_at_line_3 (- kappa_14_2) (- kappa_15_2))))
(assert (=> (>= kappa_14_2 1) (>= need_1_at_loop_14_2 0)))
; counter 2 before loop 14
(declare-fun need_2_at_loop_14_2 () Int)
(assert (>= need_2_at_loop_14_2 0))
(assert (>= need_2_at_loop_14_2 (+ need_2_at_line_2_2 kappa_14_2)))
(assert (=> (>= kappa_14_2 1) (>= need_2_at_loop_14_2 1)))
; Loop 16 (simple, exact by Theorem 3): (r3)*
(declare-fun kappa_16_2 () Int)
(assert (>= kappa_16_2 0))
(assert (=> (>= kappa_16_2 1) (>= take_piece_0_2 1)))
; counter 0 before loop 16
(declare-fun need_0_at_loop_16 () Int)
(assert (>= need_0_at_loop_16 0))
(assert (>= need_0_at_loop_16 (+ need_0_at_loop_14_2 (- kappa_16_2))))
(assert (=> (>= kappa_16_2 1) (>= need_0_at_loop_16 1)))
; counter 2 before loop 16
(declare-fun need_2_at_loop_16 () Int)
(assert (>= need_2_at_loop_16 0))
(assert (>= need_2_at_loop_16 (+ need_2_at_loop_14_2 kappa_16_2)))
(assert (=> (>= kappa_16_2 1) (>= need_2_at_loop_16 kappa_16_2)))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_loop_14_2))
; counter 2
(assert (>= 0 need_2_at_loop_16))

(check-sat)
(exit)
