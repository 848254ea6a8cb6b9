"""`python -m meshgen`."""

from meshgen.cli import main

raise SystemExit(main())
