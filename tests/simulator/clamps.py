"""A Controller's current clamps, and ways in which an electrician may have fitted them."""

from dataclasses import dataclass

CATEGORIES = {"home": 0, "grid": 1, "car": 2, "solar": 4, "battery": 5}
TOWARDS_HOME = {"grid": 1, "solar": 1, "battery": 1, "car": -1}
"""Positive watts are import, production, discharge and charging."""
NEUTRAL = 3


@dataclass(frozen=True)
class Clamp:
    circuit: str
    """The category whose wire it is around. That of `home` carries grid and solar together."""
    phase: int
    inverted: bool = False
    """Fitted the wrong way round, and marked so in the app."""
    share: float = 1
    """How much of the phase goes through this wire."""
    factors: dict[str, float] | None = None
    """Its weight in each category. By default it counts for its circuit and for the home."""

    @property
    def weights(self) -> dict[str, float]:
        if self.factors is not None:
            return self.factors
        return {"home": TOWARDS_HOME.get(self.circuit, 1), self.circuit: 1}


def _three(circuit: str, **options: dict[str, float]) -> list[Clamp]:
    return [Clamp(circuit, phase, **options) for phase in range(3)]


WIRINGS = {
    "standard": [*_three("grid"), *_three("solar")],
    "reordered": [Clamp(circuit, phase) for phase in (2, 0, 1) for circuit in ("solar", "grid")],
    "inverted": [*(Clamp("grid", phase, phase != 1) for phase in range(3)), *_three("solar")],
    "single_phase": [Clamp(circuit, 0) for circuit in ("grid", "solar", "battery", "car")],
    "neutral": [*_three("grid"), Clamp("grid", NEUTRAL)],
    "sum": [Clamp("grid", phase, share=share) for share in (0.75, 0.25) for phase in range(3)],
    "difference": [
        *_three("home", factors={"home": 1, "grid": 1}),
        *_three("solar", factors={"solar": 1, "grid": -1}),
    ],
    "external": _three("solar"),
}
