"""`python -m isopeak` is the `isopeak` command."""

from isopeak.cli.main import main

if __name__ == "__main__":
    main()
