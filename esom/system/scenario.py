"""What a scenario file may say."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, field_validator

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


class Blending(_Section):
    """Fuel roles, for a system that does not declare its own. Names may be glob patterns."""

    co2: list[str] = []
    fossil: list[str] = []
    biofuel: list[str] = []
    hydrogen: list[str] = []
    synfuel: list[str] = []
    static_factors: dict[str, NonNegativeFloat | dict[str, NonNegativeFloat]] = {}
    totals: dict[str, dict[str, float]] = {}
    biogenic_shares: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    energy_densities: dict[str, PositiveFloat] = {}

    @field_validator("co2", "fossil", "biofuel", "hydrogen", "synfuel", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names


Entries = dict[str, dict[str, Any]]


class ScenarioFile(Scenario):
    """Everything in a scenario file, once the files that it extends are merged in."""

    system: str = ""
    settings: dict[str, Any] = {}
    blending: Blending | None = None
    refinery: dict[str, Any] | None = None
    caps: Entries = {}
    budgets: Entries = {}
    prices: Entries = {}
    blend_limits: Entries = {}
    mandates: Entries = {}
    changes: Entries = {}
