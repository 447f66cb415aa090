\ Written by scalinglp.
Minimize
 obj: + x + 15 constant
Subject To
 R1: + x >= 2
Bounds
 constant = 1
End
