max
 x + y
st
 tie: x - 2 y = 0
end
