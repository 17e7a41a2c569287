"""`python -m qsymm` is the command."""

from qsymm.cli import main

if __name__ == "__main__":
    main()
