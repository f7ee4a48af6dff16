"""What a scenario file may say."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Accounting = Literal["static", "dynamic", "as-is", "traced"]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Myopic(_Section):
    """Limited foresight."""

    window: int = Field(ge=1, description="The periods that each solve sees.")
    step: int = Field(default=1, ge=1, description="The periods that each solve keeps.")
    totals: Literal["comparable", "temoa"] = Field(
        default="comparable",
        description="Cost the plan over the whole horizon, or each window as Temoa does.",
    )


class Scenario(_Section):
    """A named set of changes to a system, and how to run it."""

    name: str = ""
    description: str = ""
    accounting: Accounting | None = None
    solver: str | None = None
    solver_options: dict[str, bool | int | float | str] = {}
    myopic: Myopic | None = None
    plugins: dict[str, dict[str, Any]] = {}
