"""`python -m jaxava` runs the command."""

import sys

from jaxava.cli import main

if __name__ == "__main__":
    sys.exit(main())
