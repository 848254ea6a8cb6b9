import sys

from vemsolve.cli import main

sys.exit(main())
