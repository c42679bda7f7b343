import shlex

from helpers import cli


def offers(*words):
    """Runs a command that must stop, and gives the words of each command that it offers."""
    stopped = cli(*words)
    assert (stopped.exit_code, stopped.stdout) == (1, "")
    lines = stopped.stderr.splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("  rsel ")]
