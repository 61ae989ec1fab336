"""Programs that some tests need. One that is only a stub on the path counts as not installed."""

import subprocess


def works(program, name):
    """Whether a program starts, and gives a version with this name in it."""
    try:
        done = subprocess.run([program, "--version"], capture_output=True, text=True, input="", timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0 and name in done.stdout
