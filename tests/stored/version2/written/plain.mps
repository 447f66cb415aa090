* Written by scalinglp.
NAME
ROWS
 N  obj
 G  R1
COLUMNS
    x1        R1                   1
    x2        obj                0.1
    x2        R1        0.3333333333333333
RHS
    RHS       obj                 15
    RHS       R1                   1
ENDATA
