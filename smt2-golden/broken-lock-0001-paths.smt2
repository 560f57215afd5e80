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
(assert (= (+ take_piece_0 take_piece_1) 1))
(assert (= take_piece_2 (+ take_piece_0 take_piece_1)))

; Piece 2 of the quotient paths: [target: shared state 1 with 2 in 2]
; Line 1 (Lemma 2): [target: shared state 1 with 2 in 2] needs 2 in 2; leaves 2 in 2

; Piece 0 of the quotient paths: ((r3)* (r0 (r0)* r3)*)* r1 ((r2)* (r4 ((r3)* (r0 (r0)* r3)*)* r1)* (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*)*
; Loop 1 (a nest, over-approximated by Algorithm 3): ((r2)* (r4 ((r3)* (r0 (r0)* r3)*)* r1)* (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_0 1)))
; Loop 2 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_2 () Int)
(assert (>= kappa_2 0))
(assert (=> (>= kappa_2 1) (>= kappa_1 1)))
; Loop 3 (nested, counted over all outer rounds): (r4 ((r3)* (r0 (r0)* r3)*)* r1)*
(declare-fun kappa_3 () Int)
(assert (>= kappa_3 0))
(assert (=> (>= kappa_3 1) (>= kappa_1 1)))
; Loop 4 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_4 () Int)
(assert (>= kappa_4 0))
(assert (=> (>= kappa_4 1) (>= kappa_3 1)))
; Loop 5 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_5 () Int)
(assert (>= kappa_5 0))
(assert (=> (>= kappa_5 1) (>= kappa_4 1)))
; Loop 6 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_6 () Int)
(assert (>= kappa_6 0))
(assert (=> (>= kappa_6 1) (>= kappa_4 1)))
; Loop 7 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_7 () Int)
(assert (>= kappa_7 0))
(assert (=> (>= kappa_7 1) (>= kappa_6 1)))
; Loop 8 (nested, counted over all outer rounds): (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*
(declare-fun kappa_8 () Int)
(assert (>= kappa_8 0))
(assert (=> (>= kappa_8 1) (>= kappa_1 1)))
; Loop 9 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_9 () Int)
(assert (>= kappa_9 0))
(assert (=> (>= kappa_9 1) (>= kappa_8 1)))
; Loop 10 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_10 () Int)
(assert (>= kappa_10 0))
(assert (=> (>= kappa_10 1) (>= kappa_9 1)))
; Loop 11 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_11 () Int)
(assert (>= kappa_11 0))
(assert (=> (>= kappa_11 1) (>= kappa_9 1)))
; Loop 12 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_12 () Int)
(assert (>= kappa_12 0))
(assert (=> (>= kappa_12 1) (>= kappa_11 1)))
; Loop 13 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_13 () Int)
(assert (>= kappa_13 0))
(assert (=> (>= kappa_13 1) (>= kappa_8 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1 () Int)
(assert (>= need_0_at_loop_1 0))
(assert (>= need_0_at_loop_1 (+ (- kappa_3) (- kappa_5) kappa_7 (- kappa_10) kappa_12 kappa_13)))
(assert (=> (>= kappa_1 1) (>= need_0_at_loop_1 0)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1 () Int)
(assert (>= need_1_at_loop_1 0))
(assert (>= need_1_at_loop_1 (+ kappa_2 kappa_3 (- kappa_6) (- kappa_7) (- kappa_11) (- kappa_12) (- kappa_13))))
(assert (=> (>= kappa_1 1) (>= need_1_at_loop_1 0)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1 () Int)
(assert (>= need_2_at_loop_1 0))
(assert (>= need_2_at_loop_1 (+ (- kappa_2) kappa_5 kappa_6 kappa_10 kappa_11 2)))
(assert (=> (>= kappa_1 1) (>= need_2_at_loop_1 0)))
; Line 2 (Lemma 2): r1 needs 1 in 0, 1 in 1; leaves 1 in 0, 1 in 2
(declare-fun need_0_at_line_2 () Int)
(assert (>= need_0_at_line_2 need_0_at_loop_1))
(assert (>= need_0_at_line_2 1))
(declare-fun need_2_at_line_2 () Int)
(assert (>= need_2_at_line_2 (+ need_2_at_loop_1 (- 1))))
(assert (>= need_2_at_line_2 0))
; Loop 14 (a nest, over-approximated by Algorithm 3): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_14 () Int)
(assert (>= kappa_14 0))
(assert (=> (>= kappa_14 1) (>= take_piece_0 1)))
; Loop 15 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_15 () Int)
(assert (>= kappa_15 0))
(assert (=> (>= kappa_15 1) (>= kappa_14 1)))
; Loop 16 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_16 () Int)
(assert (>= kappa_16 0))
(assert (=> (>= kappa_16 1) (>= kappa_14 1)))
; Loop 17 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_17 () Int)
(assert (>= kappa_17 0))
(assert (=> (>= kappa_17 1) (>= kappa_16 1)))
; counter 0 before loop 14
(declare-fun need_0_at_loop_14 () Int)
(assert (>= need_0_at_loop_14 0))
(assert (>= need_0_at_loop_14 (+ need_0_at_line_2 (- kappa_15) kappa_17)))
(assert (=> (>= kappa_14 1) (>= need_0_at_loop_14 0)))
; counter 1 before loop 14
(declare-fun need_1_at_loop_14 () Int)
(assert (>= need_1_at_loop_14 0))
(assert (>= need_1_at_loop_14 (+ need_1_at_loop_1 (- kappa_16) (- kappa_17) 1)))
(assert (=> (>= kappa_14 1) (>= need_1_at_loop_14 0)))
; counter 2 before loop 14
(declare-fun need_2_at_loop_14 () Int)
(assert (>= need_2_at_loop_14 0))
(assert (>= need_2_at_loop_14 (+ need_2_at_line_2 kappa_15 kappa_16)))
(assert (=> (>= kappa_14 1) (>= need_2_at_loop_14 0)))

; Piece 1 of the quotient paths: ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1 ((r2)* (r4 ((r3)* (r0 (r0)* r3)*)* r1)* (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*)*
; Loop 18 (a nest, over-approximated by Algorithm 3): ((r2)* (r4 ((r3)* (r0 (r0)* r3)*)* r1)* (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*)*
(declare-fun kappa_18 () Int)
(assert (>= kappa_18 0))
(assert (=> (>= kappa_18 1) (>= take_piece_1 1)))
; Loop 19 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_19 () Int)
(assert (>= kappa_19 0))
(assert (=> (>= kappa_19 1) (>= kappa_18 1)))
; Loop 20 (nested, counted over all outer rounds): (r4 ((r3)* (r0 (r0)* r3)*)* r1)*
(declare-fun kappa_20 () Int)
(assert (>= kappa_20 0))
(assert (=> (>= kappa_20 1) (>= kappa_18 1)))
; Loop 21 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_21 () Int)
(assert (>= kappa_21 0))
(assert (=> (>= kappa_21 1) (>= kappa_20 1)))
; Loop 22 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_22 () Int)
(assert (>= kappa_22 0))
(assert (=> (>= kappa_22 1) (>= kappa_21 1)))
; Loop 23 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_23 () Int)
(assert (>= kappa_23 0))
(assert (=> (>= kappa_23 1) (>= kappa_21 1)))
; Loop 24 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_24 () Int)
(assert (>= kappa_24 0))
(assert (=> (>= kappa_24 1) (>= kappa_23 1)))
; Loop 25 (nested, counted over all outer rounds): (r4 ((r3)* (r0 (r0)* r3)*)* r0 (r0)* r1)*
(declare-fun kappa_25 () Int)
(assert (>= kappa_25 0))
(assert (=> (>= kappa_25 1) (>= kappa_18 1)))
; Loop 26 (nested, counted over all outer rounds): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_26 () Int)
(assert (>= kappa_26 0))
(assert (=> (>= kappa_26 1) (>= kappa_25 1)))
; Loop 27 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_27 () Int)
(assert (>= kappa_27 0))
(assert (=> (>= kappa_27 1) (>= kappa_26 1)))
; Loop 28 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_28 () Int)
(assert (>= kappa_28 0))
(assert (=> (>= kappa_28 1) (>= kappa_26 1)))
; Loop 29 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_29 () Int)
(assert (>= kappa_29 0))
(assert (=> (>= kappa_29 1) (>= kappa_28 1)))
; Loop 30 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_30 () Int)
(assert (>= kappa_30 0))
(assert (=> (>= kappa_30 1) (>= kappa_25 1)))
; counter 0 before loop 18
(declare-fun need_0_at_loop_18 () Int)
(assert (>= need_0_at_loop_18 0))
(assert (>= need_0_at_loop_18 (+ (- kappa_20) (- kappa_22) kappa_24 (- kappa_27) kappa_29 kappa_30)))
(assert (=> (>= kappa_18 1) (>= need_0_at_loop_18 0)))
; counter 1 before loop 18
(declare-fun need_1_at_loop_18 () Int)
(assert (>= need_1_at_loop_18 0))
(assert (>= need_1_at_loop_18 (+ kappa_19 kappa_20 (- kappa_23) (- kappa_24) (- kappa_28) (- kappa_29) (- kappa_30))))
(assert (=> (>= kappa_18 1) (>= need_1_at_loop_18 0)))
; counter 2 before loop 18
(declare-fun need_2_at_loop_18 () Int)
(assert (>= need_2_at_loop_18 0))
(assert (>= need_2_at_loop_18 (+ (- kappa_19) kappa_22 kappa_23 kappa_27 kappa_28 2)))
(assert (=> (>= kappa_18 1) (>= need_2_at_loop_18 0)))
; Line 3 (Lemma 2): r1 needs 1 in 1; leaves 1 in 2
(declare-fun need_2_at_line_3 () Int)
(assert (>= need_2_at_line_3 (+ need_2_at_loop_18 (- 1))))
(assert (>= need_2_at_line_3 0))
; Loop 31 (simple, exact by Theorem 3): (r0)*
(declare-fun kappa_31 () Int)
(assert (>= kappa_31 0))
(assert (=> (>= kappa_31 1) (>= take_piece_1 1)))
; counter 0 before loop 31
(declare-fun need_0_at_loop_31 () Int)
(assert (>= need_0_at_loop_31 0))
(assert (>= need_0_at_loop_31 (+ need_0_at_loop_18 kappa_31)))
(assert (=> (>= kappa_31 1) (>= need_0_at_loop_31 kappa_31)))
; counter 1 before loop 31
(declare-fun need_1_at_loop_31 () Int)
(assert (>= need_1_at_loop_31 0))
(assert (>= need_1_at_loop_31 (+ need_1_at_loop_18 (- kappa_31) 1)))
(assert (=> (>= kappa_31 1) (>= need_1_at_loop_31 1)))
; Line 4 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_4 () Int)
(assert (>= need_1_at_line_4 (+ need_1_at_loop_31 (- 1))))
(assert (>= need_1_at_line_4 0))
; Loop 32 (a nest, over-approximated by Algorithm 3): ((r3)* (r0 (r0)* r3)*)*
(declare-fun kappa_32 () Int)
(assert (>= kappa_32 0))
(assert (=> (>= kappa_32 1) (>= take_piece_1 1)))
; Loop 33 (nested, counted over all outer rounds): (r3)*
(declare-fun kappa_33 () Int)
(assert (>= kappa_33 0))
(assert (=> (>= kappa_33 1) (>= kappa_32 1)))
; Loop 34 (nested, counted over all outer rounds): (r0 (r0)* r3)*
(declare-fun kappa_34 () Int)
(assert (>= kappa_34 0))
(assert (=> (>= kappa_34 1) (>= kappa_32 1)))
; Loop 35 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_35 () Int)
(assert (>= kappa_35 0))
(assert (=> (>= kappa_35 1) (>= kappa_34 1)))
; counter 0 before loop 32
(declare-fun need_0_at_loop_32 () Int)
(assert (>= need_0_at_loop_32 0))
(assert (>= need_0_at_loop_32 (+ need_0_at_loop_31 (- kappa_33) kappa_35 1)))
(assert (=> (>= kappa_32 1) (>= need_0_at_loop_32 0)))
; counter 1 before loop 32
(declare-fun need_1_at_loop_32 () Int)
(assert (>= need_1_at_loop_32 0))
(assert (>= need_1_at_loop_32 (+ need_1_at_line_4 (- kappa_34) (- kappa_35))))
(assert (=> (>= kappa_32 1) (>= need_1_at_loop_32 0)))
; counter 2 before loop 32
(declare-fun need_2_at_loop_32 () Int)
(assert (>= need_2_at_loop_32 0))
(assert (>= need_2_at_loop_32 (+ need_2_at_line_3 kappa_33 kappa_34)))
(assert (=> (>= kappa_32 1) (>= need_2_at_loop_32 0)))
; counter 0 at junction 0, by the piece that is taken
(declare-fun need_0_at_junction_0 () Int)
(assert (>= need_0_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_0_at_junction_0 need_0_at_loop_14)))
(assert (=> (>= take_piece_1 1) (>= need_0_at_junction_0 need_0_at_loop_32)))
; counter 1 at junction 0, by the piece that is taken
(declare-fun need_1_at_junction_0 () Int)
(assert (>= need_1_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_1_at_junction_0 need_1_at_loop_14)))
(assert (=> (>= take_piece_1 1) (>= need_1_at_junction_0 need_1_at_loop_32)))
; counter 2 at junction 0, by the piece that is taken
(declare-fun need_2_at_junction_0 () Int)
(assert (>= need_2_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_2_at_junction_0 need_2_at_loop_14)))
(assert (=> (>= take_piece_1 1) (>= need_2_at_junction_0 need_2_at_loop_32)))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_junction_0))
; counter 2
(assert (>= 0 need_2_at_junction_0))

; Implied, but it spares the solver trying path after path: the counts add up.
(assert (>= (+ (- kappa_2) (- kappa_3) kappa_6 kappa_7 kappa_11 kappa_12 kappa_13 (- take_piece_0) kappa_16 kappa_17 (- kappa_19) (- kappa_20) kappa_23 kappa_24 kappa_28 kappa_29 kappa_30 (- take_piece_1) kappa_31 take_piece_1 kappa_34 kappa_35) 0))
(assert (>= (+ (* (- 2) take_piece_2) kappa_2 (- kappa_5) (- kappa_6) (- kappa_10) (- kappa_11) take_piece_0 (- kappa_15) (- kappa_16) kappa_19 (- kappa_22) (- kappa_23) (- kappa_27) (- kappa_28) take_piece_1 (- kappa_33) (- kappa_34)) 0))

(check-sat)
(exit)
