"""The `iccpack` command, for those who installed it with pip."""

import signal
import sys

from . import _native


def main() -> int:
    # Python would hold Ctrl-C back until the command returns.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["iccpack", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
