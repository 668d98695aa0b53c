"""`python -m relplan`."""

import sys

from relplan.experiments.cli import console_script

if __name__ == "__main__":
    sys.exit(console_script())
