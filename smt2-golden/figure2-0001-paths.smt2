(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)

; Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths.
; They are walked backwards: need_L_at_X is the number of threads needed in L from point X on.

; Which pieces the path is made of: one leaves each junction that one enters.
(declare-fun take_piece_0 () Int)
(assert (>= take_piece_0 0))
(assert (= take_piece_0 1))

; Piece 0 of the quotient paths: r0 r1 [target: shared state 2 with 1 in 2]
; Line 1 (Lemma 2): r0 r1 [target: shared state 2 with 1 in 2] needs 1 in 0, 1 in 1; leaves 1 in 0, 1 in 2

; The start needs no more threads than the initial state has.
; counter 1
(assert false)
; counter 2

(check-sat)
(exit)
