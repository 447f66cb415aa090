\ Written by scalinglp.
Minimize
 obj_: + 0 e1 + E2_flow + 2 a/b + 3 größe + 4 name + 5 objsense + 6 RHS + 7 _BOUND + 8 RANGE + 9 obj
   + 10 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
   + 11 constant + 12 Constant + 13 _~constant + 14 _constant + 15 lazy + 16 constraints + 17 user
   + 18 cuts + 19 LAZYCONS + 20 USERCUTS + 21 x1p3 + 22 _0x1F + 23 _1_2 + 24 make(2,0)
   + 25 two_words + 26 _st
Subject To
 e1: + e1 + E2_flow <= 5
 E2_flow: + E2_flow + a/b <= 5
 a/b: + a/b + größe <= 5
 größe: + größe + name <= 5
 name: + name + objsense <= 5
 objsense: + objsense + RHS <= 5
 RHS: + RHS + _BOUND <= 5
 _BOUND: + _BOUND + RANGE <= 5
 RANGE: + RANGE + obj <= 5
 obj: + obj
   + nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
   <= 5
 nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn:
   + nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
   + constant <= 5
 constant: + constant + Constant <= 5
 Constant: + Constant + _~constant <= 5
 _~constant: + _~constant + _constant <= 5
 _constant: + _constant + lazy <= 5
 lazy: + lazy + constraints <= 5
 constraints: + constraints + user <= 5
 user: + user + cuts <= 5
 cuts: + cuts + LAZYCONS <= 5
 LAZYCONS: + LAZYCONS + USERCUTS <= 5
 USERCUTS: + USERCUTS + x1p3 <= 5
 x1p3: + x1p3 + _0x1F <= 5
 _0x1F: + _0x1F + _1_2 <= 5
 _1_2: + _1_2 + make(2,0) <= 5
 make(2,0): + make(2,0) + two_words <= 5
 two_words: + two_words + _st <= 5
 _st: + _st <= 5
Bounds
 0 <= e1 <= 3
 0 <= E2_flow <= 3
 0 <= a/b <= 3
 0 <= größe <= 3
 0 <= name <= 3
 0 <= objsense <= 3
 0 <= RHS <= 3
 0 <= _BOUND <= 3
 0 <= RANGE <= 3
 0 <= obj <= 3
 0 <= nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn <= 3
 0 <= constant <= 3
 0 <= Constant <= 3
 0 <= _~constant <= 3
 0 <= _constant <= 3
 0 <= lazy <= 3
 0 <= constraints <= 3
 0 <= user <= 3
 0 <= cuts <= 3
 0 <= LAZYCONS <= 3
 0 <= USERCUTS <= 3
 0 <= x1p3 <= 3
 0 <= _0x1F <= 3
 0 <= _1_2 <= 3
 0 <= make(2,0) <= 3
 0 <= two_words <= 3
 0 <= _st <= 3
End
