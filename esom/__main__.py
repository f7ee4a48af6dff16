"""`python -m esom`."""

from esom.cli import main

if __name__ == "__main__":
    main()
