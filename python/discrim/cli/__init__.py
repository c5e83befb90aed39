"""The `discrim` command. Internal: its interface is the command line."""

from discrim.cli._main import main, run

__all__ = ["main", "run"]
