"""A solve's settings and a watch's, to and from their messages."""

from turnback.formats.times import duration, stated
from turnback.railway import InputError
from turnback.recovery.settings import SequenceMode, Settings
from turnback.v1 import service_pb2 as pb

DEFAULT_HEARTBEAT = 5.0
SHORTEST_HEARTBEAT, LONGEST_HEARTBEAT = 0.1, 3600.0

_MODE_NUMBERS = {mode: pb.SequenceMode.Value(f"SEQUENCE_MODE_{mode.name}") for mode in SequenceMode}
_MODES = {pb.SEQUENCE_MODE_UNSPECIFIED: Settings().sequence} | {n: m for m, n in _MODE_NUMBERS.items()}


def settings_from_message(message: pb.SolveOptions) -> Settings:
    if message.sequence_mode not in _MODES:
        raise InputError(f"options: sequence_mode {message.sequence_mode} is unknown")
    return Settings(sequence=_MODES[message.sequence_mode], **stated(message, "budget", "horizon"))


def heartbeat_interval(request: pb.WatchRevisionsRequest) -> float:
    seconds: float = stated(request, "heartbeat_interval").get("heartbeat_interval", DEFAULT_HEARTBEAT)
    if not SHORTEST_HEARTBEAT <= seconds <= LONGEST_HEARTBEAT:
        raise InputError(
            f"heartbeat_interval must be from {SHORTEST_HEARTBEAT:g} to {LONGEST_HEARTBEAT:g} seconds, "
            f"not {seconds:g}"
        )
    return seconds


def options_message(settings: Settings) -> pb.SolveOptions:
    return pb.SolveOptions(
        budget=duration(settings.budget),
        horizon=None if settings.horizon is None else duration(settings.horizon),
        sequence_mode=_MODE_NUMBERS[settings.sequence],
    )
