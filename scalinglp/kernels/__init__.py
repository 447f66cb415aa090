"""What all compiled code is made of: arrays and their owners, vector and matrix operations, and the clock."""
