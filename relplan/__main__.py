"""`python -m relplan`."""

import sys

from relplan.app.command_line.main import console_script

if __name__ == "__main__":
    sys.exit(console_script())
