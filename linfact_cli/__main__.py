"""`python -m linfact_cli`."""

import os
import sys

if __name__ == "__main__":
    # Python put the working directory first, where a user's random.py would replace the standard one.
    if sys.path[:1] == [os.getcwd()]:
        sys.path.append(sys.path.pop(0))

    from linfact_cli.cli import main

    main()
