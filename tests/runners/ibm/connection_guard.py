"""Refuses every connection and name look-up of this process, but for one port on 127.0.0.1.

It acts while STAND_IN_PORT is set, and appends what it refuses to the file STAND_IN_REFUSALS, since
a client may swallow the error. Copied as `sitecustomize.py`, it guards a subprocess from its start.
"""

import os
import sys

HOST = "127.0.0.1"


class ForbiddenConnectionError(RuntimeError):
    """Not an OSError, which clients would retry."""


def _audit(event, arguments):
    if not event.startswith("socket.") or not (port := os.environ.get("STAND_IN_PORT")):
        return
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = arguments[1]
    elif event == "socket.getaddrinfo":
        address = arguments[:2]
    elif event in ("socket.gethostbyname", "socket.gethostbyaddr", "socket.getnameinfo"):
        address = arguments[0]
    else:
        return
    if address is not None and address != (HOST, int(port)):  # None: an already checked socket
        with open(os.environ["STAND_IN_REFUSALS"], "a") as log:
            print(address, file=log)
        raise ForbiddenConnectionError(f"a test tried to reach {address}")


sys.addaudithook(_audit)
