"""`python -m scalinglp`"""

import sys

from .interfaces.cli.commands import main

if __name__ == "__main__":
    sys.exit(main())
