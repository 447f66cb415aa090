"""Reading and writing MPS and LP files.

A reader takes the text a block at a time. The loops over a block's bytes and words are compiled (`lexers`,
`words`, `names` and `lp.terms`) and only fill arrays. Plain Python judges those arrays, and words the errors.
"""

from .reader import read, read_stream
from .writer import format_of, write_stream

__all__ = ["format_of", "read", "read_stream", "write_stream"]
