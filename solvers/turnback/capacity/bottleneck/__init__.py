"""Which trips to keep, delay, shorten or cancel at a bottleneck, as events for recovery."""

from turnback.capacity.bottleneck.checker import Change, Verdict, check
from turnback.capacity.bottleneck.dispatching import Answer, dispatch
from turnback.capacity.bottleneck.problem import Bottleneck, Movement, ReducedJunction, SingleTrack

__all__ = [
    "Answer",
    "Bottleneck",
    "Change",
    "Movement",
    "ReducedJunction",
    "SingleTrack",
    "Verdict",
    "check",
    "dispatch",
]
