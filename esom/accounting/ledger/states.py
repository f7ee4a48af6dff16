"""The states that carbon can be in, and what the ledger and the books make of each.

Amounts are nominal: a fuel's amount times its static factor. The hydrogen in a blend fills part of that
amount with no carbon, so "no carbon" is a state too.
"""

from enum import IntEnum

import numpy as np

from esom.model.joins import Mask


class State(IntEnum):
    """An origin, and whether it has had a credit."""

    FOSSIL = 0
    BIOGENIC = 1
    AIR = 2
    NO_CARBON = 3
    CREDITED_BIOGENIC = 4
    CREDITED_AIR = 5
    CREDITED_NO_CARBON = 6
    CAPTURED_BIOGENIC = 7
    CAPTURED_AIR = 8
    CAPTURED_NO_CARBON = 9
    RECYCLED = 10


class Step(IntEnum):
    """What happens to carbon on its way."""

    KEEP = 0
    CREDIT = 1
    CAPTURE = 2
    SYNTHESISE = 3


class Fate(IntEnum):
    """Where carbon ends. What a pipeline loses is not burnt, so it has a fate of its own."""

    AIR = 0
    STORAGE = 1
    PRODUCTS = 2
    ABROAD = 3
    LOST = 4


class Cause(IntEnum):
    """Why the books and the ledger differ."""

    EXPORTED = 0
    LOST = 1
    FEEDSTOCK = 2
    TRADED = 3
    CHAINED = 4
    CAPTURE = 5
    PARTLY_BIOGENIC = 6
    SYNFUEL = 7
    DOUBLE_COUNTED = 8
    DRIFT = 9
    CREDIT = 10
    UNSETTLED = 11


ORIGINS = ("fossil", "recycled_fossil", "biogenic", "air")
FATES = tuple(fate.name.lower() for fate in Fate)
CAUSES = tuple(cause.name.lower() for cause in Cause)
NONE = -1

# The states in which carbon enters, in the order of a commodity's declared shares.
ENTERING = (State.FOSSIL, State.BIOGENIC, State.AIR, State.NO_CARBON)


def _among(*states: State) -> Mask:
    return np.isin(np.arange(len(State)), states)


UNCREDITED = _among(State.BIOGENIC, State.AIR, State.NO_CARBON)
CREDITED = _among(State.CREDITED_BIOGENIC, State.CREDITED_AIR, State.CREDITED_NO_CARBON)
# Captured from plants or air in the model: credited where it is captured, charged wherever it escapes.
REMOVED = _among(State.CAPTURED_BIOGENIC, State.CAPTURED_AIR)
FOSSIL = _among(State.FOSSIL, State.RECYCLED)
CHARGEABLE = FOSSIL | REMOVED

ORIGIN_OF = np.select(
    [
        _among(State.FOSSIL),
        _among(State.RECYCLED),
        _among(State.BIOGENIC, State.CREDITED_BIOGENIC, State.CAPTURED_BIOGENIC),
        _among(State.AIR, State.CREDITED_AIR, State.CAPTURED_AIR),
    ],
    range(len(ORIGINS)),
    NONE,
)
IS_CARBON = ORIGIN_OF != NONE

# The state after each step, by step and state.
AFTER = np.tile(np.arange(len(State)), (len(Step), 1))
AFTER[Step.CREDIT, UNCREDITED] = np.flatnonzero(CREDITED)
AFTER[Step.CAPTURE, UNCREDITED] = AFTER[Step.CAPTURE, CREDITED] = (
    State.CAPTURED_BIOGENIC,
    State.CAPTURED_AIR,
    State.CAPTURED_NO_CARBON,
)
AFTER[Step.SYNTHESISE, State.FOSSIL] = State.RECYCLED
# A synfuel needs real carbon, and carbon with no traced capture counts as fossil.
AFTER[Step.SYNTHESISE, State.CAPTURED_NO_CARBON] = State.FOSSIL

# Net CO2, by fate and state: fossil carbon to the air, less other carbon stored.
NET_CO2 = np.zeros((len(Fate), len(State)))
NET_CO2[Fate.AIR, FOSSIL] = 1.0
NET_CO2[Fate.STORAGE, IS_CARBON & ~FOSSIL] = -1.0
