"""`python -m thzchannel` is the `thzchannel` command."""

import sys

from thzchannel.cli import main

if __name__ == "__main__":
    sys.exit(main())
