* Written by scalinglp.
NAME
ROWS
 N  obj_
 L  e1
 L  E2_flow
 L  a/b
 L  größe
 L  name
 L  objsense
 L  RHS
 L  BOUND
 L  RANGE
 L  obj
 L  nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
 L  constant
 L  Constant
 L  ~constant
 L  _constant
 L  lazy
 L  constraints
 L  user
 L  cuts
 L  LAZYCONS
 L  USERCUTS
 L  x1p3
 L  0x1F
 L  1/2
 L  make[2,0]
 L  two_words
 L  st
COLUMNS
    e1        e1                   1
    E2_flow   obj_                 1
    E2_flow   e1                   1
    E2_flow   E2_flow              1
    a/b       obj_                 2
    a/b       E2_flow              1
    a/b       a/b                  1
    größe     obj_                 3
    größe     a/b                  1
    größe     größe                1
    name      obj_                 4
    name      größe                1
    name      name                 1
    objsense  obj_                 5
    objsense  name                 1
    objsense  objsense             1
    RHS       obj_                 6
    RHS       objsense             1
    RHS       RHS                  1
    BOUND     obj_                 7
    BOUND     RHS                  1
    BOUND     BOUND                1
    RANGE     obj_                 8
    RANGE     BOUND                1
    RANGE     RANGE                1
    obj       obj_                 9
    obj       RANGE                1
    obj       obj                  1
    nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn  obj_                10
    nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn  obj                  1
    nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn  nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn             1
    constant  obj_                11
    constant  nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn             1
    constant  constant             1
    Constant  obj_                12
    Constant  constant             1
    Constant  Constant             1
    ~constant  obj_                13
    ~constant  Constant             1
    ~constant  ~constant             1
    _constant  obj_                14
    _constant  ~constant             1
    _constant  _constant             1
    lazy      obj_                15
    lazy      _constant             1
    lazy      lazy                 1
    constraints  obj_                16
    constraints  lazy                 1
    constraints  constraints             1
    user      obj_                17
    user      constraints             1
    user      user                 1
    cuts      obj_                18
    cuts      user                 1
    cuts      cuts                 1
    LAZYCONS  obj_                19
    LAZYCONS  cuts                 1
    LAZYCONS  LAZYCONS             1
    USERCUTS  obj_                20
    USERCUTS  LAZYCONS             1
    USERCUTS  USERCUTS             1
    x1p3      obj_                21
    x1p3      USERCUTS             1
    x1p3      x1p3                 1
    0x1F      obj_                22
    0x1F      x1p3                 1
    0x1F      0x1F                 1
    1/2       obj_                23
    1/2       0x1F                 1
    1/2       1/2                  1
    make[2,0]  obj_                24
    make[2,0]  1/2                  1
    make[2,0]  make[2,0]             1
    two_words  obj_                25
    two_words  make[2,0]             1
    two_words  two_words             1
    st        obj_                26
    st        two_words             1
    st        st                   1
RHS
    RHS       e1                   5
    RHS       E2_flow              5
    RHS       a/b                  5
    RHS       größe                5
    RHS       name                 5
    RHS       objsense             5
    RHS       RHS                  5
    RHS       BOUND                5
    RHS       RANGE                5
    RHS       obj                  5
    RHS       nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn             5
    RHS       constant             5
    RHS       Constant             5
    RHS       ~constant             5
    RHS       _constant             5
    RHS       lazy                 5
    RHS       constraints             5
    RHS       user                 5
    RHS       cuts                 5
    RHS       LAZYCONS             5
    RHS       USERCUTS             5
    RHS       x1p3                 5
    RHS       0x1F                 5
    RHS       1/2                  5
    RHS       make[2,0]             5
    RHS       two_words             5
    RHS       st                   5
BOUNDS
 UP BOUND     e1                   3
 UP BOUND     E2_flow              3
 UP BOUND     a/b                  3
 UP BOUND     größe                3
 UP BOUND     name                 3
 UP BOUND     objsense             3
 UP BOUND     RHS                  3
 UP BOUND     BOUND                3
 UP BOUND     RANGE                3
 UP BOUND     obj                  3
 UP BOUND     nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn             3
 UP BOUND     constant             3
 UP BOUND     Constant             3
 UP BOUND     ~constant             3
 UP BOUND     _constant             3
 UP BOUND     lazy                 3
 UP BOUND     constraints             3
 UP BOUND     user                 3
 UP BOUND     cuts                 3
 UP BOUND     LAZYCONS             3
 UP BOUND     USERCUTS             3
 UP BOUND     x1p3                 3
 UP BOUND     0x1F                 3
 UP BOUND     1/2                  3
 UP BOUND     make[2,0]             3
 UP BOUND     two_words             3
 UP BOUND     st                   3
ENDATA
