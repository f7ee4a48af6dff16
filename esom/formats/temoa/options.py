"""The settings that Temoa keeps outside a database."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Options(BaseModel):
    """What a run configuration says about the model. The defaults serve a bare database."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    time_sequencing: Literal[
        "seasonal_timeslices", "representative_periods", "consecutive_days", "manual"
    ] = "seasonal_timeslices"
    reserve_margin: Literal["static", "dynamic"] = "static"
    days_per_period: float = Field(default=365, gt=0)
    source_trace: bool = False
