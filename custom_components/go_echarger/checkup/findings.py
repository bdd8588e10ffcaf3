"""What a check can find wrong. The values are public, and docs/actions.md explains each."""

from enum import StrEnum, auto


class Finding(StrEnum):
    """Any one of these makes a check not `ok`."""

    NO_ANSWER = auto()
    MISSED_ANSWERS = auto()
    SLOW_ANSWERS = auto()
    FAULT = auto()
    UNDECODED_VALUES = auto()
    POWER_DISAGREES = auto()
    CURRENT_ABOVE_SETTING = auto()
    COUNTERS_DISAGREE = auto()
    COMMAND_FAILED = auto()
    COMMAND_UNDONE = auto()
    CAR_DID_NOT_FOLLOW = auto()
    NOT_PUT_BACK = auto()
    INTERRUPTED = auto()
