"""`python -m simwidgets`, for when the `simwidgets` command is not on the PATH."""

import sys

from simwidgets.cli import main

if __name__ == "__main__":
    sys.exit(main())
