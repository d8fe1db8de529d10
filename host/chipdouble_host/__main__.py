"""`python -m chipdouble_host` is the `chipdouble` command."""

from .cli import main

raise SystemExit(main())
