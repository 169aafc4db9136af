"""`python client.py SOCKET OUTPUT THREADS` has the launcher run one job, and waits for it.

It starts in a few milliseconds, so it imports nothing of discwake. With no launcher to take the
job, it becomes that job's own process.
"""

import json
import os
import socket
import sys
from contextlib import suppress

ACCEPTED = b"+"
_KILLED = 137


def main(address: str, output: str, threads: str) -> int:
    with suppress(OSError), socket.socket(socket.AF_UNIX) as line:
        if threads == "1":  # the libraries fix their threads as they are loaded
            line.connect(address)
            socket.send_fds(line, [b"\n"], [0, 1, 2])
            line.sendall(
                json.dumps([os.path.realpath("."), dict(os.environ), output]).encode() + b"\n"
            )
            if line.recv(1) == ACCEPTED:
                return _status(line)
    os.execv(sys.executable, [sys.executable, "-P", "-m", "discwake_workflow.run", output, threads])


def _status(line: socket.socket) -> int:
    with suppress(OSError):
        if answer := line.recv(1):
            return answer[0]
    return _KILLED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
