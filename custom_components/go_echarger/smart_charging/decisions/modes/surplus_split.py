"""How much of the surplus each charger may count on, to decide whether it runs at all.

The currents themselves are shared out later, by the allocation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True, slots=True, kw_only=True)
class Bid:
    """The surplus that a charger could use, whether or not it is running."""

    least_w: float
    most_w: float
    """0 for one that will take nothing for now, and only wants to know what there is."""
    priority: int = 0
    running: bool = False
    keeps_minimum: bool = False
    """Whether it takes its least even without any surplus."""


def split(bids: Sequence[Bid], watts: float) -> list[float]:
    """Return the surplus that each bidder may count on when it starts, stops or switches."""
    shares = [0.0] * len(bids)
    watts -= sum(bid.least_w for bid in bids if bid.keeps_minimum and bid.most_w)
    ranked = sorted(range(len(bids)), key=lambda i: (-bids[i].priority, not bids[i].running))
    for _, group in groupby(ranked, lambda i: bids[i].priority):
        admitted = []
        for i in group:
            bid = bids[i]
            if bid.keeps_minimum and bid.most_w:
                shares[i] = bid.least_w + min(watts, 0)
                admitted.append(i)
            elif bid.most_w and watts >= bid.least_w:
                shares[i] = bid.least_w
                watts -= bid.least_w
                admitted.append(i)
            else:
                shares[i] = watts
                if bid.running and bid.most_w:
                    watts = min(watts, 0)
        admitted.sort(key=lambda i: bids[i].most_w - bids[i].least_w)
        for place, i in enumerate(admitted):
            extra = max(0, min(watts / (len(admitted) - place), bids[i].most_w - shares[i]))
            shares[i] += extra
            watts -= extra
    return shares
