"""`python -m relplan`."""

import sys

from relplan.experiments.cli import main

if __name__ == "__main__":
    sys.exit(main())
