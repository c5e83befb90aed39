"""`python -m discrim` is the `discrim` command."""

from discrim.cli import run

if __name__ == "__main__":
    run()
