\ Written by scalinglp.
Minimize
 obj: + 0 x1 + 0.1 x2 - 15
Subject To
 R1: + x1 + 0.3333333333333333 x2 >= 1
End
