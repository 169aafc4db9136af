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
    """Run the job that makes `output`, and return its exit status."""
    # The launcher's libraries were loaded with one thread, and that cannot be changed afterwards.
    if threads == "1":
        with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
            connection.connect(address)
            socket.send_fds(connection, [b"\n"], [0, 1, 2])
            request = json.dumps([os.path.realpath("."), dict(os.environ), output])
            connection.sendall(request.encode() + b"\n")
            if connection.recv(1) == ACCEPTED:
                return _status(connection)
    os.execv(sys.executable, [sys.executable, "-P", "-m", "discwake_workflow.run", output, threads])


def _status(connection: socket.socket) -> int:
    with suppress(OSError):
        if answer := connection.recv(1):
            return answer[0]
    return _KILLED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
