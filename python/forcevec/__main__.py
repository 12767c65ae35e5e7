"""The `forcevec` command."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if "XDG_RUNTIME_DIR" not in os.environ:
        # Mesa's layer that sorts adapters looks for a desktop, and prints errors on a server.
        os.environ.setdefault("NODEVICE_SELECT", "1")
    sys.exit(_native.main(sys.argv))


if __name__ == "__main__":
    main()
