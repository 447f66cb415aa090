* Written by scalinglp. The rows NAME and NAME~upper are the halves of one two-sided row.
NAME          all kinds
OBJSENSE
    MAX
ROWS
 N  obj
 G  R1
 E  R2
 G  R3
 G  R4
 G  R5
 L  R5~upper
COLUMNS
    x1        obj                  1
    x1        R1                   1
    x1        R3                   1
    x1        R5                   1
    x1        R5~upper             1
    x2        obj                 -2
    x2        R1                   1
    x2        R2                   2
    x3        R2                   3
    x3        R5                   1
    x3        R5~upper             1
    x4        obj              1e-30
    x4        R3                   4
    x5        obj                  7
    x5        R5                   1
    x5        R5~upper             1
    x6        obj                 15
RHS
    RHS       obj               -2.5
    RHS       R1                   1
    RHS       R2                   2
    RHS       R3              -1e+30
    RHS       R4                  -1
    RHS       R5                   5
    RHS       R5~upper             3
RANGES
    RANGE     R1                   3
BOUNDS
 FR BOUND     x1
 MI BOUND     x2
 UP BOUND     x2                  -1
 FX BOUND     x3                   2
 UP BOUND     x4                   9
 LO BOUND     x5                  -3
 FX BOUND     x6                   1
ENDATA
