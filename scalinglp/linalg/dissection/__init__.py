"""Nested dissection: an ordering for graphs that small separators cut apart, such as meshes and networks."""
