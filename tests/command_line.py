"""Running `thzchannel` in the tests, in this process or in its own."""

import os
import resource
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from thzchannel.cli import main


def succeeds(line):
    assert main(shlex.split(line)) == 0


def snapshot():
    """Return what the working folder holds."""
    return {path.name: path.is_file() and path.read_bytes() for path in Path().iterdir()}


def refusal(line, capfd):
    """Return the one line with which a command fails, having printed and changed nothing else."""
    before = snapshot()
    capfd.readouterr()
    status = main(shlex.split(line))
    out, err = capfd.readouterr()
    assert status != 0
    assert (out, err.count("\n")) == ("", 1), err
    assert snapshot() == before
    return err


@contextmanager
def started(line, file_size_limit=None, **options):
    """Yield the command as a process group of its own, as a shell would start it."""

    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if file_size_limit:  # writes then fail as they do on a full disk
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_size_limit, file_size_limit))

    command = [sys.executable, "-m", "thzchannel", *shlex.split(line)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen(command, start_new_session=True, preexec_fn=prepare, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for_file(pattern, process, size=1):
    """Return once the running process has written `size` bytes to a file that matches."""
    while not any(path.stat().st_size >= size for path in Path().glob(pattern)):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
