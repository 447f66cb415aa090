"""The ASCII codes that the compiled loops look for, as numbers that the build can write out."""

LINE_END = 10
BLANK = 32
ASTERISK = 42
MINUS_SIGN = 45
POINT = 46
DIGIT_ZERO = 48
DIGIT_NINE = 57
CAPITAL_A = 65
CAPITAL_E = 69
CAPITAL_Z = 90
TO_LOWER_CASE = 32
SMALL_E = CAPITAL_E + TO_LOWER_CASE
