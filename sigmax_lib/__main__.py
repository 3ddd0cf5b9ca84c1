"""`python -m sigmax_lib` is the `sigmax` command."""

from sigmax_lib.cli import main

raise SystemExit(main())
