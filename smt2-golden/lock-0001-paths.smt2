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
(declare-fun take_piece_4 () Int)
(assert (>= take_piece_4 0))
(declare-fun take_piece_5 () Int)
(assert (>= take_piece_5 0))
(declare-fun take_piece_6 () Int)
(assert (>= take_piece_6 0))
(declare-fun take_piece_7 () Int)
(assert (>= take_piece_7 0))
(declare-fun take_piece_8 () Int)
(assert (>= take_piece_8 0))
(declare-fun take_piece_9 () Int)
(assert (>= take_piece_9 0))
(declare-fun take_piece_10 () Int)
(assert (>= take_piece_10 0))
(assert (= (+ take_piece_0 take_piece_1 take_piece_2 take_piece_3 take_piece_4 take_piece_5) 1))
(assert (= take_piece_6 (+ take_piece_2 take_piece_3)))
(assert (= take_piece_7 (+ take_piece_4 take_piece_5)))
(assert (= take_piece_8 (+ take_piece_0 take_piece_1)))
(assert (= take_piece_9 (+ take_piece_6 take_piece_7)))
(assert (= take_piece_10 (+ take_piece_8 take_piece_9)))

; Piece 10 of the quotient paths: 

; Piece 9 of the quotient paths: [target: shared state 1 with 2 in 2]
; Line 1 (Lemma 2): [target: shared state 1 with 2 in 2] needs 2 in 2; leaves 2 in 2

; Piece 8 of the quotient paths: [target: shared state 0 with 2 in 2]
; Line 2 (Lemma 2): [target: shared state 0 with 2 in 2] needs 2 in 2; leaves 2 in 2

; Piece 7 of the quotient paths: 

; Piece 6 of the quotient paths: 

; Piece 0 of the quotient paths: ((r2 r3)* (r2 r1 (r1)* r3)* (r0 (r0)* r2 r3)* (r0 (r0)* r2 r1 (r1)* r3)*)*
; Loop 1 (a nest, over-approximated by Algorithm 3): ((r2 r3)* (r2 r1 (r1)* r3)* (r0 (r0)* r2 r3)* (r0 (r0)* r2 r1 (r1)* r3)*)*
(declare-fun kappa_1 () Int)
(assert (>= kappa_1 0))
(assert (=> (>= kappa_1 1) (>= take_piece_0 1)))
; Loop 2 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_2 () Int)
(assert (>= kappa_2 0))
(assert (=> (>= kappa_2 1) (>= kappa_1 1)))
; Loop 3 (nested, counted over all outer rounds): (r2 r1 (r1)* r3)*
(declare-fun kappa_3 () Int)
(assert (>= kappa_3 0))
(assert (=> (>= kappa_3 1) (>= kappa_1 1)))
; Loop 4 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_4 () Int)
(assert (>= kappa_4 0))
(assert (=> (>= kappa_4 1) (>= kappa_3 1)))
; Loop 5 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_5 () Int)
(assert (>= kappa_5 0))
(assert (=> (>= kappa_5 1) (>= kappa_1 1)))
; Loop 6 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_6 () Int)
(assert (>= kappa_6 0))
(assert (=> (>= kappa_6 1) (>= kappa_5 1)))
; Loop 7 (nested, counted over all outer rounds): (r0 (r0)* r2 r1 (r1)* r3)*
(declare-fun kappa_7 () Int)
(assert (>= kappa_7 0))
(assert (=> (>= kappa_7 1) (>= kappa_1 1)))
; Loop 8 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_8 () Int)
(assert (>= kappa_8 0))
(assert (=> (>= kappa_8 1) (>= kappa_7 1)))
; Loop 9 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_9 () Int)
(assert (>= kappa_9 0))
(assert (=> (>= kappa_9 1) (>= kappa_7 1)))
; counter 0 before loop 1
(declare-fun need_0_at_loop_1 () Int)
(assert (>= need_0_at_loop_1 0))
(assert (>= need_0_at_loop_1 (+ (- kappa_2) kappa_4 kappa_6 kappa_7 kappa_8 kappa_9)))
(assert (=> (>= kappa_1 1) (>= need_0_at_loop_1 0)))
; counter 1 before loop 1
(declare-fun need_1_at_loop_1 () Int)
(assert (>= need_1_at_loop_1 0))
(assert (>= need_1_at_loop_1 (+ kappa_2 (- kappa_4) (- kappa_6) (- kappa_7) (- kappa_8) (- kappa_9))))
(assert (=> (>= kappa_1 1) (>= need_1_at_loop_1 0)))

; Piece 1 of the quotient paths: ((r2 r3)* (r2 r1 (r1)* r3)*)* r0 ((r0)* (r2 r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)* (r2 r1 (r1)* r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)*)*
; Loop 10 (a nest, over-approximated by Algorithm 3): ((r0)* (r2 r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)* (r2 r1 (r1)* r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)*)*
(declare-fun kappa_10 () Int)
(assert (>= kappa_10 0))
(assert (=> (>= kappa_10 1) (>= take_piece_1 1)))
; Loop 11 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_11 () Int)
(assert (>= kappa_11 0))
(assert (=> (>= kappa_11 1) (>= kappa_10 1)))
; Loop 12 (nested, counted over all outer rounds): (r2 r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)*
(declare-fun kappa_12 () Int)
(assert (>= kappa_12 0))
(assert (=> (>= kappa_12 1) (>= kappa_10 1)))
; Loop 13 (nested, counted over all outer rounds): ((r2 r3)* (r2 r1 (r1)* r3)*)*
(declare-fun kappa_13 () Int)
(assert (>= kappa_13 0))
(assert (=> (>= kappa_13 1) (>= kappa_12 1)))
; Loop 14 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_14 () Int)
(assert (>= kappa_14 0))
(assert (=> (>= kappa_14 1) (>= kappa_13 1)))
; Loop 15 (nested, counted over all outer rounds): (r2 r1 (r1)* r3)*
(declare-fun kappa_15 () Int)
(assert (>= kappa_15 0))
(assert (=> (>= kappa_15 1) (>= kappa_13 1)))
; Loop 16 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_16 () Int)
(assert (>= kappa_16 0))
(assert (=> (>= kappa_16 1) (>= kappa_15 1)))
; Loop 17 (nested, counted over all outer rounds): (r2 r1 (r1)* r3 ((r2 r3)* (r2 r1 (r1)* r3)*)* r0)*
(declare-fun kappa_17 () Int)
(assert (>= kappa_17 0))
(assert (=> (>= kappa_17 1) (>= kappa_10 1)))
; Loop 18 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_18 () Int)
(assert (>= kappa_18 0))
(assert (=> (>= kappa_18 1) (>= kappa_17 1)))
; Loop 19 (nested, counted over all outer rounds): ((r2 r3)* (r2 r1 (r1)* r3)*)*
(declare-fun kappa_19 () Int)
(assert (>= kappa_19 0))
(assert (=> (>= kappa_19 1) (>= kappa_17 1)))
; Loop 20 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_20 () Int)
(assert (>= kappa_20 0))
(assert (=> (>= kappa_20 1) (>= kappa_19 1)))
; Loop 21 (nested, counted over all outer rounds): (r2 r1 (r1)* r3)*
(declare-fun kappa_21 () Int)
(assert (>= kappa_21 0))
(assert (=> (>= kappa_21 1) (>= kappa_19 1)))
; Loop 22 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_22 () Int)
(assert (>= kappa_22 0))
(assert (=> (>= kappa_22 1) (>= kappa_21 1)))
; counter 0 before loop 10
(declare-fun need_0_at_loop_10 () Int)
(assert (>= need_0_at_loop_10 0))
(assert (>= need_0_at_loop_10 (+ kappa_11 (- kappa_14) kappa_16 kappa_17 kappa_18 (- kappa_20) kappa_22)))
(assert (=> (>= kappa_10 1) (>= need_0_at_loop_10 0)))
; counter 1 before loop 10
(declare-fun need_1_at_loop_10 () Int)
(assert (>= need_1_at_loop_10 0))
(assert (>= need_1_at_loop_10 (+ (- kappa_11) kappa_14 (- kappa_16) (- kappa_17) (- kappa_18) kappa_20 (- kappa_22))))
(assert (=> (>= kappa_10 1) (>= need_1_at_loop_10 0)))
; Line 3 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_3 () Int)
(assert (>= need_1_at_line_3 (+ need_1_at_loop_10 (- 1))))
(assert (>= need_1_at_line_3 0))
; Loop 23 (a nest, over-approximated by Algorithm 3): ((r2 r3)* (r2 r1 (r1)* r3)*)*
(declare-fun kappa_23 () Int)
(assert (>= kappa_23 0))
(assert (=> (>= kappa_23 1) (>= take_piece_1 1)))
; Loop 24 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_24 () Int)
(assert (>= kappa_24 0))
(assert (=> (>= kappa_24 1) (>= kappa_23 1)))
; Loop 25 (nested, counted over all outer rounds): (r2 r1 (r1)* r3)*
(declare-fun kappa_25 () Int)
(assert (>= kappa_25 0))
(assert (=> (>= kappa_25 1) (>= kappa_23 1)))
; Loop 26 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_26 () Int)
(assert (>= kappa_26 0))
(assert (=> (>= kappa_26 1) (>= kappa_25 1)))
; counter 0 before loop 23
(declare-fun need_0_at_loop_23 () Int)
(assert (>= need_0_at_loop_23 0))
(assert (>= need_0_at_loop_23 (+ need_0_at_loop_10 (- kappa_24) kappa_26 1)))
(assert (=> (>= kappa_23 1) (>= need_0_at_loop_23 0)))
; counter 1 before loop 23
(declare-fun need_1_at_loop_23 () Int)
(assert (>= need_1_at_loop_23 0))
(assert (>= need_1_at_loop_23 (+ need_1_at_line_3 kappa_24 (- kappa_26))))
(assert (=> (>= kappa_23 1) (>= need_1_at_loop_23 0)))

; Piece 2 of the quotient paths: r2 ((r3 r2)* (r3 r0 (r0)* r2)* (r1 (r1)* r3 r2)* (r1 (r1)* r3 r0 (r0)* r2)*)*
; Loop 27 (a nest, over-approximated by Algorithm 3): ((r3 r2)* (r3 r0 (r0)* r2)* (r1 (r1)* r3 r2)* (r1 (r1)* r3 r0 (r0)* r2)*)*
(declare-fun kappa_27 () Int)
(assert (>= kappa_27 0))
(assert (=> (>= kappa_27 1) (>= take_piece_2 1)))
; Loop 28 (nested, counted over all outer rounds): (r3 r2)*
(declare-fun kappa_28 () Int)
(assert (>= kappa_28 0))
(assert (=> (>= kappa_28 1) (>= kappa_27 1)))
; Loop 29 (nested, counted over all outer rounds): (r3 r0 (r0)* r2)*
(declare-fun kappa_29 () Int)
(assert (>= kappa_29 0))
(assert (=> (>= kappa_29 1) (>= kappa_27 1)))
; Loop 30 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_30 () Int)
(assert (>= kappa_30 0))
(assert (=> (>= kappa_30 1) (>= kappa_29 1)))
; Loop 31 (nested, counted over all outer rounds): (r1 (r1)* r3 r2)*
(declare-fun kappa_31 () Int)
(assert (>= kappa_31 0))
(assert (=> (>= kappa_31 1) (>= kappa_27 1)))
; Loop 32 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_32 () Int)
(assert (>= kappa_32 0))
(assert (=> (>= kappa_32 1) (>= kappa_31 1)))
; Loop 33 (nested, counted over all outer rounds): (r1 (r1)* r3 r0 (r0)* r2)*
(declare-fun kappa_33 () Int)
(assert (>= kappa_33 0))
(assert (=> (>= kappa_33 1) (>= kappa_27 1)))
; Loop 34 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_34 () Int)
(assert (>= kappa_34 0))
(assert (=> (>= kappa_34 1) (>= kappa_33 1)))
; Loop 35 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_35 () Int)
(assert (>= kappa_35 0))
(assert (=> (>= kappa_35 1) (>= kappa_33 1)))
; counter 0 before loop 27
(declare-fun need_0_at_loop_27 () Int)
(assert (>= need_0_at_loop_27 0))
(assert (>= need_0_at_loop_27 (+ (- kappa_28) kappa_30 kappa_32 kappa_33 kappa_34 kappa_35)))
(assert (=> (>= kappa_27 1) (>= need_0_at_loop_27 0)))
; counter 1 before loop 27
(declare-fun need_1_at_loop_27 () Int)
(assert (>= need_1_at_loop_27 0))
(assert (>= need_1_at_loop_27 (+ kappa_28 (- kappa_30) (- kappa_32) (- kappa_33) (- kappa_34) (- kappa_35))))
(assert (=> (>= kappa_27 1) (>= need_1_at_loop_27 0)))
; Line 4 (Lemma 2): r2 needs 1 in 0, 1 in 1; leaves 1 in 0, 1 in 2
(declare-fun need_0_at_line_4 () Int)
(assert (>= need_0_at_line_4 need_0_at_loop_27))
(assert (>= need_0_at_line_4 1))

; Piece 3 of the quotient paths: r0 (r0)* r2 ((r3 r2)* (r3 r0 (r0)* r2)* (r1 (r1)* r3 r2)* (r1 (r1)* r3 r0 (r0)* r2)*)*
; Loop 36 (a nest, over-approximated by Algorithm 3): ((r3 r2)* (r3 r0 (r0)* r2)* (r1 (r1)* r3 r2)* (r1 (r1)* r3 r0 (r0)* r2)*)*
(declare-fun kappa_36 () Int)
(assert (>= kappa_36 0))
(assert (=> (>= kappa_36 1) (>= take_piece_3 1)))
; Loop 37 (nested, counted over all outer rounds): (r3 r2)*
(declare-fun kappa_37 () Int)
(assert (>= kappa_37 0))
(assert (=> (>= kappa_37 1) (>= kappa_36 1)))
; Loop 38 (nested, counted over all outer rounds): (r3 r0 (r0)* r2)*
(declare-fun kappa_38 () Int)
(assert (>= kappa_38 0))
(assert (=> (>= kappa_38 1) (>= kappa_36 1)))
; Loop 39 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_39 () Int)
(assert (>= kappa_39 0))
(assert (=> (>= kappa_39 1) (>= kappa_38 1)))
; Loop 40 (nested, counted over all outer rounds): (r1 (r1)* r3 r2)*
(declare-fun kappa_40 () Int)
(assert (>= kappa_40 0))
(assert (=> (>= kappa_40 1) (>= kappa_36 1)))
; Loop 41 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_41 () Int)
(assert (>= kappa_41 0))
(assert (=> (>= kappa_41 1) (>= kappa_40 1)))
; Loop 42 (nested, counted over all outer rounds): (r1 (r1)* r3 r0 (r0)* r2)*
(declare-fun kappa_42 () Int)
(assert (>= kappa_42 0))
(assert (=> (>= kappa_42 1) (>= kappa_36 1)))
; Loop 43 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_43 () Int)
(assert (>= kappa_43 0))
(assert (=> (>= kappa_43 1) (>= kappa_42 1)))
; Loop 44 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_44 () Int)
(assert (>= kappa_44 0))
(assert (=> (>= kappa_44 1) (>= kappa_42 1)))
; counter 0 before loop 36
(declare-fun need_0_at_loop_36 () Int)
(assert (>= need_0_at_loop_36 0))
(assert (>= need_0_at_loop_36 (+ (- kappa_37) kappa_39 kappa_41 kappa_42 kappa_43 kappa_44)))
(assert (=> (>= kappa_36 1) (>= need_0_at_loop_36 0)))
; counter 1 before loop 36
(declare-fun need_1_at_loop_36 () Int)
(assert (>= need_1_at_loop_36 0))
(assert (>= need_1_at_loop_36 (+ kappa_37 (- kappa_39) (- kappa_41) (- kappa_42) (- kappa_43) (- kappa_44))))
(assert (=> (>= kappa_36 1) (>= need_1_at_loop_36 0)))
; Line 5 (Lemma 2): r2 needs 1 in 1; leaves 1 in 2
; Loop 45 (simple, exact by Theorem 3): (r0)*
(declare-fun kappa_45 () Int)
(assert (>= kappa_45 0))
(assert (=> (>= kappa_45 1) (>= take_piece_3 1)))
; counter 0 before loop 45
(declare-fun need_0_at_loop_45 () Int)
(assert (>= need_0_at_loop_45 0))
(assert (>= need_0_at_loop_45 (+ need_0_at_loop_36 kappa_45)))
(assert (=> (>= kappa_45 1) (>= need_0_at_loop_45 kappa_45)))
; counter 1 before loop 45
(declare-fun need_1_at_loop_45 () Int)
(assert (>= need_1_at_loop_45 0))
(assert (>= need_1_at_loop_45 (+ need_1_at_loop_36 (- kappa_45) 1)))
(assert (=> (>= kappa_45 1) (>= need_1_at_loop_45 1)))
; Line 6 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_6 () Int)
(assert (>= need_1_at_line_6 (+ need_1_at_loop_45 (- 1))))
(assert (>= need_1_at_line_6 0))

; Piece 4 of the quotient paths: ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1 ((r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*)*
; Loop 46 (a nest, over-approximated by Algorithm 3): ((r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*)*
(declare-fun kappa_46 () Int)
(assert (>= kappa_46 0))
(assert (=> (>= kappa_46 1) (>= take_piece_4 1)))
; Loop 47 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_47 () Int)
(assert (>= kappa_47 0))
(assert (=> (>= kappa_47 1) (>= kappa_46 1)))
; Loop 48 (nested, counted over all outer rounds): (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)*
(declare-fun kappa_48 () Int)
(assert (>= kappa_48 0))
(assert (=> (>= kappa_48 1) (>= kappa_46 1)))
; Loop 49 (nested, counted over all outer rounds): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_49 () Int)
(assert (>= kappa_49 0))
(assert (=> (>= kappa_49 1) (>= kappa_48 1)))
; Loop 50 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_50 () Int)
(assert (>= kappa_50 0))
(assert (=> (>= kappa_50 1) (>= kappa_49 1)))
; Loop 51 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_51 () Int)
(assert (>= kappa_51 0))
(assert (=> (>= kappa_51 1) (>= kappa_49 1)))
; Loop 52 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_52 () Int)
(assert (>= kappa_52 0))
(assert (=> (>= kappa_52 1) (>= kappa_51 1)))
; Loop 53 (nested, counted over all outer rounds): (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*
(declare-fun kappa_53 () Int)
(assert (>= kappa_53 0))
(assert (=> (>= kappa_53 1) (>= kappa_46 1)))
; Loop 54 (nested, counted over all outer rounds): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_54 () Int)
(assert (>= kappa_54 0))
(assert (=> (>= kappa_54 1) (>= kappa_53 1)))
; Loop 55 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_55 () Int)
(assert (>= kappa_55 0))
(assert (=> (>= kappa_55 1) (>= kappa_54 1)))
; Loop 56 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_56 () Int)
(assert (>= kappa_56 0))
(assert (=> (>= kappa_56 1) (>= kappa_54 1)))
; Loop 57 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_57 () Int)
(assert (>= kappa_57 0))
(assert (=> (>= kappa_57 1) (>= kappa_56 1)))
; Loop 58 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_58 () Int)
(assert (>= kappa_58 0))
(assert (=> (>= kappa_58 1) (>= kappa_53 1)))
; counter 0 before loop 46
(declare-fun need_0_at_loop_46 () Int)
(assert (>= need_0_at_loop_46 0))
(assert (>= need_0_at_loop_46 (+ kappa_47 (- kappa_50) kappa_52 kappa_53 (- kappa_55) kappa_57 kappa_58)))
(assert (=> (>= kappa_46 1) (>= need_0_at_loop_46 0)))
; counter 1 before loop 46
(declare-fun need_1_at_loop_46 () Int)
(assert (>= need_1_at_loop_46 0))
(assert (>= need_1_at_loop_46 (+ (- kappa_47) kappa_50 (- kappa_52) (- kappa_53) kappa_55 (- kappa_57) (- kappa_58))))
(assert (=> (>= kappa_46 1) (>= need_1_at_loop_46 0)))
; Line 7 (Lemma 2): r2 r1 needs 1 in 0, 1 in 1; leaves 1 in 1, 1 in 2
(declare-fun need_1_at_line_7 () Int)
(assert (>= need_1_at_line_7 need_1_at_loop_46))
(assert (>= need_1_at_line_7 1))
; Loop 59 (a nest, over-approximated by Algorithm 3): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_59 () Int)
(assert (>= kappa_59 0))
(assert (=> (>= kappa_59 1) (>= take_piece_4 1)))
; Loop 60 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_60 () Int)
(assert (>= kappa_60 0))
(assert (=> (>= kappa_60 1) (>= kappa_59 1)))
; Loop 61 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_61 () Int)
(assert (>= kappa_61 0))
(assert (=> (>= kappa_61 1) (>= kappa_59 1)))
; Loop 62 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_62 () Int)
(assert (>= kappa_62 0))
(assert (=> (>= kappa_62 1) (>= kappa_61 1)))
; counter 0 before loop 59
(declare-fun need_0_at_loop_59 () Int)
(assert (>= need_0_at_loop_59 0))
(assert (>= need_0_at_loop_59 (+ need_0_at_loop_46 (- kappa_60) kappa_62 1)))
(assert (=> (>= kappa_59 1) (>= need_0_at_loop_59 0)))
; counter 1 before loop 59
(declare-fun need_1_at_loop_59 () Int)
(assert (>= need_1_at_loop_59 0))
(assert (>= need_1_at_loop_59 (+ need_1_at_line_7 kappa_60 (- kappa_62))))
(assert (=> (>= kappa_59 1) (>= need_1_at_loop_59 0)))

; Piece 5 of the quotient paths: ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1 ((r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*)*
; Loop 63 (a nest, over-approximated by Algorithm 3): ((r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)* (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*)*
(declare-fun kappa_63 () Int)
(assert (>= kappa_63 0))
(assert (=> (>= kappa_63 1) (>= take_piece_5 1)))
; Loop 64 (nested, counted over all outer rounds): (r1)*
(declare-fun kappa_64 () Int)
(assert (>= kappa_64 0))
(assert (=> (>= kappa_64 1) (>= kappa_63 1)))
; Loop 65 (nested, counted over all outer rounds): (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r2 r1)*
(declare-fun kappa_65 () Int)
(assert (>= kappa_65 0))
(assert (=> (>= kappa_65 1) (>= kappa_63 1)))
; Loop 66 (nested, counted over all outer rounds): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_66 () Int)
(assert (>= kappa_66 0))
(assert (=> (>= kappa_66 1) (>= kappa_65 1)))
; Loop 67 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_67 () Int)
(assert (>= kappa_67 0))
(assert (=> (>= kappa_67 1) (>= kappa_66 1)))
; Loop 68 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_68 () Int)
(assert (>= kappa_68 0))
(assert (=> (>= kappa_68 1) (>= kappa_66 1)))
; Loop 69 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_69 () Int)
(assert (>= kappa_69 0))
(assert (=> (>= kappa_69 1) (>= kappa_68 1)))
; Loop 70 (nested, counted over all outer rounds): (r3 ((r2 r3)* (r0 (r0)* r2 r3)*)* r0 (r0)* r2 r1)*
(declare-fun kappa_70 () Int)
(assert (>= kappa_70 0))
(assert (=> (>= kappa_70 1) (>= kappa_63 1)))
; Loop 71 (nested, counted over all outer rounds): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_71 () Int)
(assert (>= kappa_71 0))
(assert (=> (>= kappa_71 1) (>= kappa_70 1)))
; Loop 72 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_72 () Int)
(assert (>= kappa_72 0))
(assert (=> (>= kappa_72 1) (>= kappa_71 1)))
; Loop 73 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_73 () Int)
(assert (>= kappa_73 0))
(assert (=> (>= kappa_73 1) (>= kappa_71 1)))
; Loop 74 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_74 () Int)
(assert (>= kappa_74 0))
(assert (=> (>= kappa_74 1) (>= kappa_73 1)))
; Loop 75 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_75 () Int)
(assert (>= kappa_75 0))
(assert (=> (>= kappa_75 1) (>= kappa_70 1)))
; counter 0 before loop 63
(declare-fun need_0_at_loop_63 () Int)
(assert (>= need_0_at_loop_63 0))
(assert (>= need_0_at_loop_63 (+ kappa_64 (- kappa_67) kappa_69 kappa_70 (- kappa_72) kappa_74 kappa_75)))
(assert (=> (>= kappa_63 1) (>= need_0_at_loop_63 0)))
; counter 1 before loop 63
(declare-fun need_1_at_loop_63 () Int)
(assert (>= need_1_at_loop_63 0))
(assert (>= need_1_at_loop_63 (+ (- kappa_64) kappa_67 (- kappa_69) (- kappa_70) kappa_72 (- kappa_74) (- kappa_75))))
(assert (=> (>= kappa_63 1) (>= need_1_at_loop_63 0)))
; Line 8 (Lemma 2): r2 r1 needs 1 in 0, 1 in 1; leaves 1 in 1, 1 in 2
(declare-fun need_1_at_line_8 () Int)
(assert (>= need_1_at_line_8 need_1_at_loop_63))
(assert (>= need_1_at_line_8 1))
; Loop 76 (simple, exact by Theorem 3): (r0)*
(declare-fun kappa_76 () Int)
(assert (>= kappa_76 0))
(assert (=> (>= kappa_76 1) (>= take_piece_5 1)))
; counter 0 before loop 76
(declare-fun need_0_at_loop_76 () Int)
(assert (>= need_0_at_loop_76 0))
(assert (>= need_0_at_loop_76 (+ need_0_at_loop_63 kappa_76 1)))
(assert (=> (>= kappa_76 1) (>= need_0_at_loop_76 kappa_76)))
; counter 1 before loop 76
(declare-fun need_1_at_loop_76 () Int)
(assert (>= need_1_at_loop_76 0))
(assert (>= need_1_at_loop_76 (+ need_1_at_line_8 (- kappa_76))))
(assert (=> (>= kappa_76 1) (>= need_1_at_loop_76 1)))
; Line 9 (Lemma 2): r0 needs 1 in 0; leaves 1 in 1
(declare-fun need_1_at_line_9 () Int)
(assert (>= need_1_at_line_9 (+ need_1_at_loop_76 (- 1))))
(assert (>= need_1_at_line_9 0))
; Loop 77 (a nest, over-approximated by Algorithm 3): ((r2 r3)* (r0 (r0)* r2 r3)*)*
(declare-fun kappa_77 () Int)
(assert (>= kappa_77 0))
(assert (=> (>= kappa_77 1) (>= take_piece_5 1)))
; Loop 78 (nested, counted over all outer rounds): (r2 r3)*
(declare-fun kappa_78 () Int)
(assert (>= kappa_78 0))
(assert (=> (>= kappa_78 1) (>= kappa_77 1)))
; Loop 79 (nested, counted over all outer rounds): (r0 (r0)* r2 r3)*
(declare-fun kappa_79 () Int)
(assert (>= kappa_79 0))
(assert (=> (>= kappa_79 1) (>= kappa_77 1)))
; Loop 80 (nested, counted over all outer rounds): (r0)*
(declare-fun kappa_80 () Int)
(assert (>= kappa_80 0))
(assert (=> (>= kappa_80 1) (>= kappa_79 1)))
; counter 0 before loop 77
(declare-fun need_0_at_loop_77 () Int)
(assert (>= need_0_at_loop_77 0))
(assert (>= need_0_at_loop_77 (+ need_0_at_loop_76 (- kappa_78) kappa_80 1)))
(assert (=> (>= kappa_77 1) (>= need_0_at_loop_77 0)))
; counter 1 before loop 77
(declare-fun need_1_at_loop_77 () Int)
(assert (>= need_1_at_loop_77 0))
(assert (>= need_1_at_loop_77 (+ need_1_at_line_9 kappa_78 (- kappa_80))))
(assert (=> (>= kappa_77 1) (>= need_1_at_loop_77 0)))
; counter 0 at junction 0, by the piece that is taken
(declare-fun need_0_at_junction_0 () Int)
(assert (>= need_0_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_0_at_junction_0 need_0_at_loop_1)))
(assert (=> (>= take_piece_1 1) (>= need_0_at_junction_0 need_0_at_loop_23)))
(assert (=> (>= take_piece_2 1) (>= need_0_at_junction_0 need_0_at_line_4)))
(assert (=> (>= take_piece_3 1) (>= need_0_at_junction_0 (+ need_0_at_loop_45 1))))
(assert (=> (>= take_piece_4 1) (>= need_0_at_junction_0 need_0_at_loop_59)))
(assert (=> (>= take_piece_5 1) (>= need_0_at_junction_0 need_0_at_loop_77)))
; counter 1 at junction 0, by the piece that is taken
(declare-fun need_1_at_junction_0 () Int)
(assert (>= need_1_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_1_at_junction_0 need_1_at_loop_1)))
(assert (=> (>= take_piece_1 1) (>= need_1_at_junction_0 need_1_at_loop_23)))
(assert (=> (>= take_piece_2 1) (>= need_1_at_junction_0 (+ need_1_at_loop_27 1))))
(assert (=> (>= take_piece_3 1) (>= need_1_at_junction_0 need_1_at_line_6)))
(assert (=> (>= take_piece_4 1) (>= need_1_at_junction_0 need_1_at_loop_59)))
(assert (=> (>= take_piece_5 1) (>= need_1_at_junction_0 need_1_at_loop_77)))
; counter 2 at junction 0, by the piece that is taken
(declare-fun need_2_at_junction_0 () Int)
(assert (>= need_2_at_junction_0 0))
(assert (=> (>= take_piece_0 1) (>= need_2_at_junction_0 2)))
(assert (=> (>= take_piece_1 1) (>= need_2_at_junction_0 2)))
(assert (=> (>= take_piece_2 1) (>= need_2_at_junction_0 1)))
(assert (=> (>= take_piece_3 1) (>= need_2_at_junction_0 1)))
(assert (=> (>= take_piece_4 1) (>= need_2_at_junction_0 1)))
(assert (=> (>= take_piece_5 1) (>= need_2_at_junction_0 1)))

; The start needs no more threads than the initial state has.
; counter 1
(assert (>= 0 need_1_at_junction_0))
; counter 2
(assert (>= 0 need_2_at_junction_0))

; Implied, but it spares the solver trying path after path: the counts add up.
(assert (>= (+ (- kappa_2) kappa_4 kappa_6 kappa_7 kappa_8 kappa_9 kappa_11 (- kappa_14) kappa_16 kappa_17 kappa_18 (- kappa_20) kappa_22 take_piece_1 (- kappa_24) kappa_26 (- kappa_28) kappa_30 kappa_32 kappa_33 kappa_34 kappa_35 (- take_piece_2) (- kappa_37) kappa_39 kappa_41 kappa_42 kappa_43 kappa_44 (- take_piece_3) kappa_45 take_piece_3 kappa_47 (- kappa_50) kappa_52 kappa_53 (- kappa_55) kappa_57 kappa_58 (- kappa_60) kappa_62 kappa_64 (- kappa_67) kappa_69 kappa_70 (- kappa_72) kappa_74 kappa_75 kappa_76 take_piece_5 (- kappa_78) kappa_80) 0))
(assert (>= (+ (* (- 2) take_piece_9) (* (- 2) take_piece_8) take_piece_2 take_piece_3 take_piece_4 take_piece_5) 0))

(check-sat)
(exit)
