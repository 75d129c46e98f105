"""The program's entry point. Each worker imports it again as it starts, so it imports little."""

import gc
import os


def launch() -> None:
    # gRPC's own messages go straight to standard error, where they would break a JSON log.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    from turnback.cli.main import main

    try:
        main()
    finally:
        # Spares the exit a last search for garbage through the whole timetable.
        gc.freeze()
