* Written by scalinglp.
NAME
ROWS
 N  obj
 G  R1
COLUMNS
    x         obj                  1
    x         R1                   1
    constant  obj                 15
RHS
    RHS       R1                   2
BOUNDS
 FX BOUND     constant             1
ENDATA
