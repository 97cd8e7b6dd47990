"""Lets `python -m seizurebench` stand in for the command."""

from seizurebench.cli.app import main

if __name__ == "__main__":
    main()
