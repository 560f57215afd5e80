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

; Piece 3 of the quotient paths: [target: shared state 3 with 1 in 3]
; Line 1 (Lemma 2): [target: shared state 3 with 1 in 3] needs 1 in 3; leaves 1 in 3

; Piece 1 of the quotient paths: r1 ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4 (r5 (r2)* ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4)*
; Loop 1 (a nest, over-approximated by Algorithm 3): (r5 (r2)* ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_1 1)))
; Loop 2 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_2 () Int)
(assert (>= kappa_2 0))
(assert (=> (>= kappa_2 1) (>= kappa_1 1)))
; Loop 3 (nested, counted over all outer rounds): ((r3 r1)* (r3 r1 r2 (r2)*)*)*
(declare-fun kappa_3 () Int)
(assert (>= kappa_3 0))
(assert (=> (>= kappa_3 1) (>= kappa_1 1)))
; Loop 4 (nested, counted over all outer rounds): (r3 r1)*
(declare-fun kappa_4 () Int)
(assert (>= kappa_4 0))
(assert (=> (>= kappa_4 1) (>= kappa_3 1)))
; Loop 5 (nested, counted over all outer rounds): (r3 r1 r2 (r2)*)*
(declare-fun kappa_5 () Int)
(assert (>= kappa_5 0))
(assert (=> (>= kappa_5 1) (>= kappa_3 1)))
; Loop 6 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_6 () Int)
(assert (>= kappa_6 0))
(assert (=> (>= kappa_6 1) (>= kappa_5 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1 () Int)
(assert (>= need_0_at_loop_1 0))
(assert (>= need_0_at_loop_1 (+ kappa_4 kappa_5)))
(assert (=> (>= kappa_1 1) (>= need_0_at_loop_1 0)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1 () Int)
(assert (>= need_1_at_loop_1 0))
(assert (>= need_1_at_loop_1 (+ (- kappa_1) kappa_2 (- kappa_4) kappa_6)))
(assert (=> (>= kappa_1 1) (>= need_1_at_loop_1 0)))
; counter 2 before loop 1
(declare-fun need_2_at_loop_1 () Int)
(assert (>= need_2_at_loop_1 0))
(assert (>= need_2_at_loop_1 (+ (- kappa_2) kappa_4 (- kappa_6))))
(assert (=> (>= kappa_1 1) (>= need_2_at_loop_1 0)))
; counter 3 before loop 1
(declare-fun need_3_at_loop_1 () Int)
(assert (>= need_3_at_loop_1 0))
(assert (>= need_3_at_loop_1 (+ kappa_1 (- kappa_4) (- kappa_5) 1)))
(assert (=> (>= kappa_1 1) (>= need_3_at_loop_1 1)))
; Line 2 (Lemma 2): r4 needs 1 in 2; leaves 1 in 1
(declare-fun need_1_at_line_2 () Int)
(assert (>= need_1_at_line_2 (+ need_1_at_loop_1 (- 1))))
(assert (>= need_1_at_line_2 0))
; Loop 7 (a nest, over-approximated by Algorithm 3): ((r3 r1)* (r3 r1 r2 (r2)*)*)*
(declare-fun kappa_7 () Int)
(assert (>= kappa_7 0))
(assert (=> (>= kappa_7 1) (>= take_piece_1 1)))
; Loop 8 (nested, counted over all outer rounds): (r3 r1)*
(declare-fun kappa_8 () Int)
(assert (>= kappa_8 0))
(assert (=> (>= kappa_8 1) (>= kappa_7 1)))
; Loop 9 (nested, counted over all outer rounds): (r3 r1 r2 (r2)*)*
(declare-fun kappa_9 () Int)
(assert (>= kappa_9 0))
(assert (=> (>= kappa_9 1) (>= kappa_7 1)))
; Loop 10 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_10 () Int)
(assert (>= kappa_10 0))
(assert (=> (>= kappa_10 1) (>= kappa_9 1)))
; counter 0 before loop 7
(declare-fun need_0_at_loop_7 () Int)
(assert (>= need_0_at_loop_7 0))
(assert (>= need_0_at_loop_7 (+ need_0_at_loop_1 kappa_8 kappa_9)))
(assert (=> (>= kappa_7 1) (>= need_0_at_loop_7 0)))
; counter 1 before loop 7
(declare-fun need_1_at_loop_7 () Int)
(assert (>= need_1_at_loop_7 0))
(assert (>= need_1_at_loop_7 (+ need_1_at_line_2 (- kappa_8) kappa_10)))
(assert (=> (>= kappa_7 1) (>= need_1_at_loop_7 0)))
; counter 2 before loop 7
(declare-fun need_2_at_loop_7 () Int)
(assert (>= need_2_at_loop_7 0))
(assert (>= need_2_at_loop_7 (+ need_2_at_loop_1 kappa_8 (- kappa_10) 1)))
(assert (=> (>= kappa_7 1) (>= need_2_at_loop_7 0)))
; counter 3 before loop 7
(declare-fun need_3_at_loop_7 () Int)
(assert (>= need_3_at_loop_7 0))
(assert (>= need_3_at_loop_7 (+ need_3_at_loop_1 (- kappa_8) (- kappa_9))))
(assert (=> (>= kappa_7 1) (>= need_3_at_loop_7 0)))
; Line 3 (Lemma 2): r1 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_3 () Int)
(assert (>= need_1_at_line_3 (+ need_1_at_loop_7 (- 1))))
(assert (>= need_1_at_line_3 0))

; Piece 2 of the quotient paths: r1 r2 (r2)* ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4 (r5 (r2)* ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4)*
; Loop 11 (a nest, over-approximated by Algorithm 3): (r5 (r2)* ((r3 r1)* (r3 r1 r2 (r2)*)*)* r4)*
(declare-fun kappa_11 () Int)
(assert (>= kappa_11 0))
(assert (=> (>= kappa_11 1) (>= take_piece_2 1)))
; Loop 12 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_12 () Int)
(assert (>= kappa_12 0))
(assert (=> (>= kappa_12 1) (>= kappa_11 1)))
; Loop 13 (nested, counted over all outer rounds): ((r3 r1)* (r3 r1 r2 (r2)*)*)*
(declare-fun kappa_13 () Int)
(assert (>= kappa_13 0))
(assert (=> (>= kappa_13 1) (>= kappa_11 1)))
; Loop 14 (nested, counted over all outer rounds): (r3 r1)*
(declare-fun kappa_14 () Int)
(assert (>= kappa_14 0))
(assert (=> (>= kappa_14 1) (>= kappa_13 1)))
; Loop 15 (nested, counted over all outer rounds): (r3 r1 r2 (r2)*)*
(declare-fun kappa_15 () Int)
(assert (>= kappa_15 0))
(assert (=> (>= kappa_15 1) (>= kappa_13 1)))
; Loop 16 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_16 () Int)
(assert (>= kappa_16 0))
(assert (=> (>= kappa_16 1) (>= kappa_15 1)))
; counter 0 before loop 11
(declare-fun need_0_at_loop_11 () Int)
(assert (>= need_0_at_loop_11 0))
(assert (>= need_0_at_loop_11 (+ kappa_14 kappa_15)))
(assert (=> (>= kappa_11 1) (>= need_0_at_loop_11 0)))
; counter 1 before loop 11
(declare-fun need_1_at_loop_11 () Int)
(assert (>= need_1_at_loop_11 0))
(assert (>= need_1_at_loop_11 (+ (- kappa_11) kappa_12 (- kappa_14) kappa_16)))
(assert (=> (>= kappa_11 1) (>= need_1_at_loop_11 0)))
; counter 2 before loop 11
(declare-fun need_2_at_loop_11 () Int)
(assert (>= need_2_at_loop_11 0))
(assert (>= need_2_at_loop_11 (+ (- kappa_12) kappa_14 (- kappa_16))))
(assert (=> (>= kappa_11 1) (>= need_2_at_loop_11 0)))
; counter 3 before loop 11
(declare-fun need_3_at_loop_11 () Int)
(assert (>= need_3_at_loop_11 0))
(assert (>= need_3_at_loop_11 (+ kappa_11 (- kappa_14) (- kappa_15) 1)))
(assert (=> (>= kappa_11 1) (>= need_3_at_loop_11 1)))
; Line 4 (Lemma 2): r4 needs 1 in 2; leaves 1 in 1
(declare-fun need_1_at_line_4 () Int)
(assert (>= need_1_at_line_4 (+ need_1_at_loop_11 (- 1))))
(assert (>= need_1_at_line_4 0))
; Loop 17 (a nest, over-approximated by Algorithm 3): ((r3 r1)* (r3 r1 r2 (r2)*)*)*
(declare-fun kappa_17 () Int)
(assert (>= kappa_17 0))
(assert (=> (>= kappa_17 1) (>= take_piece_2 1)))
; Loop 18 (nested, counted over all outer rounds): (r3 r1)*
(declare-fun kappa_18 () Int)
(assert (>= kappa_18 0))
(assert (=> (>= kappa_18 1) (>= kappa_17 1)))
; Loop 19 (nested, counted over all outer rounds): (r3 r1 r2 (r2)*)*
(declare-fun kappa_19 () Int)
(assert (>= kappa_19 0))
(assert (=> (>= kappa_19 1) (>= kappa_17 1)))
; Loop 20 (nested, counted over all outer rounds): (r2)*
(declare-fun kappa_20 () Int)
(assert (>= kappa_20 0))
(assert (=> (>= kappa_20 1) (>= kappa_19 1)))
; counter 0 before loop 17
(declare-fun need_0_at_loop_17 () Int)
(assert (>= need_0_at_loop_17 0))
(assert (>= need_0_at_loop_17 (+ need_0_at_loop_11 kappa_18 kappa_19)))
(assert (=> (>= kappa_17 1) (>= need_0_at_loop_17 0)))
; counter 1 before loop 17
(declare-fun need_1_at_loop_17 () Int)
(assert (>= need_1_at_loop_17 0))
(assert (>= need_1_at_loop_17 (+ need_1_at_line_4 (- kappa_18) kappa_20)))
(assert (=> (>= kappa_17 1) (>= need_1_at_loop_17 0)))
; counter 2 before loop 17
(declare-fun need_2_at_loop_17 () Int)
(assert (>= need_2_at_loop_17 0))
(assert (>= need_2_at_loop_17 (+ need_2_at_loop_11 kappa_18 (- kappa_20) 1)))
(assert (=> (>= kappa_17 1) (>= need_2_at_loop_17 0)))
; counter 3 before loop 17
(declare-fun need_3_at_loop_17 () Int)
(assert (>= need_3_at_loop_17 0))
(assert (>= need_3_at_loop_17 (+ need_3_at_loop_11 (- kappa_18) (- kappa_19))))
(assert (=> (>= kappa_17 1) (>= need_3_at_loop_17 0)))
; Loop 21 (simple, exact by Theorem 3): (r2)*
(declare-fun kappa_21 () Int)
(assert (>= kappa_21 0))
(assert (=> (>= kappa_21 1) (>= take_piece_2 1)))
; counter 1 before loop 21
(declare-fun need_1_at_loop_21 () Int)
(assert (>= need_1_at_loop_21 0))
(assert (>= need_1_at_loop_21 (+ need_1_at_loop_17 kappa_21)))
(assert (=> (>= kappa_21 1) (>= need_1_at_loop_21 kappa_21)))
; counter 2 before loop 21
(declare-fun need_2_at_loop_21 () Int)
(assert (>= need_2_at_loop_21 0))
(assert (>= need_2_at_loop_21 (+ need_2_at_loop_17 (- kappa_21))))
(assert (=> (>= kappa_21 1) (>= need_2_at_loop_21 1)))
; Line 5 (Lemma 2): r1 r2 needs 1 in 0; leaves 1 in 2
(declare-fun need_2_at_line_5 () Int)
(assert (>= need_2_at_line_5 (+ need_2_at_loop_21 (- 1))))
(assert (>= need_2_at_line_5 0))
; counter 0 at junction 1, by the piece that is taken
(declare-fun need_0_at_junction_1 () Int)
(assert (>= need_0_at_junction_1 0))
(assert (=> (>= take_piece_1 1) (>= need_0_at_junction_1 (+ need_0_at_loop_7 1))))
(assert (=> (>= take_piece_2 1) (>= need_0_at_junction_1 (+ need_0_at_loop_17 1))))
; counter 1 at junction 1, by the piece that is taken
(declare-fun need_1_at_junction_1 () Int)
(assert (>= need_1_at_junction_1 0))
(assert (=> (>= take_piece_1 1) (>= need_1_at_junction_1 need_1_at_line_3)))
(assert (=> (>= take_piece_2 1) (>= need_1_at_junction_1 need_1_at_loop_21)))
; counter 2 at junction 1, by the piece that is taken
(declare-fun need_2_at_junction_1 () Int)
(assert (>= need_2_at_junction_1 0))
(assert (=> (>= take_piece_1 1) (>= need_2_at_junction_1 need_2_at_loop_7)))
(assert (=> (>= take_piece_2 1) (>= need_2_at_junction_1 need_2_at_line_5)))
; counter 3 at junction 1, by the piece that is taken
(declare-fun need_3_at_junction_1 () Int)
(assert (>= need_3_at_junction_1 0))
(assert (=> (>= take_piece_1 1) (>= need_3_at_junction_1 need_3_at_loop_7)))
(assert (=> (>= take_piece_2 1) (>= need_3_at_junction_1 need_3_at_loop_17)))

; Piece 0 of the quotient paths: r0
; Line 6 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_6 () Int)
(assert (>= need_1_at_line_6 (+ need_1_at_junction_1 (- 1))))
(assert (>= need_1_at_line_6 0))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_line_6))
; counter 2
(assert (>= 0 need_2_at_junction_1))
; counter 3
(assert (>= 0 need_3_at_junction_1))

; Implied, but it spares the solver trying path after path: the counts add up.
(assert (>= (+ kappa_1 (- kappa_2) kappa_4 (- kappa_6) take_piece_1 kappa_8 (- kappa_10) take_piece_1 kappa_11 (- kappa_12) kappa_14 (- kappa_16) take_piece_2 kappa_18 (- kappa_20) (- kappa_21) take_piece_0) 0))
(assert (>= (+ kappa_2 (- kappa_4) kappa_6 (- take_piece_1) (- kappa_8) kappa_10 kappa_12 (- kappa_14) kappa_16 (- take_piece_2) (- kappa_18) kappa_20 kappa_21 take_piece_2) 0))
(assert (>= (+ (- take_piece_3) (- kappa_1) kappa_4 kappa_5 kappa_8 kappa_9 (- kappa_11) kappa_14 kappa_15 kappa_18 kappa_19) 0))

(check-sat)
(exit)
