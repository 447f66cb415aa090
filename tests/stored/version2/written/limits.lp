\ Written by scalinglp. The rows NAME and NAME~upper are the halves of one two-sided row.
Maximize
 obj: + x1 - 2 x2 + 0 x3 + 1e-30 x4 + 7 x5 + 15 x6 + 2.5
Subject To
 R1: + x1 + x2 >= 1
 R1~upper: + x1 + x2 <= 4
 R2: + 2 x2 + 3 x3 = 2
 R3: + x1 + 4 x4 >= -1e+30
 R4: 0 x1 >= -1
 R5: + x1 + x3 + x5 >= 5
 R5~upper: + x1 + x3 + x5 <= 3
Bounds
 x1 free
 -inf <= x2 <= -1
 x3 = 2
 0 <= x4 <= 9
 x5 >= -3
 x6 = 1
End
