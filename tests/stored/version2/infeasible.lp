min
 0 x
st
 r: x + y >= 9
 s: 2 x <= 6
bounds
 x free
 -inf <= y <= 4
end
