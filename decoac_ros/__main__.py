"""`python -m decoac_ros` is the `decoac` command."""

import sys

from decoac_ros.cli import main

if __name__ == "__main__":
    sys.exit(main())
