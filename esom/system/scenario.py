"""What a scenario file may say."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, NonNegativeFloat, PositiveFloat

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


_Names = Annotated[list[str], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)]
_Share = Annotated[float, Field(ge=0, le=1)]


class Blending(_Section):
    """Fuel roles, for a system that does not declare its own. Names may be glob patterns."""

    co2: _Names = []
    fossil: _Names = []
    biofuel: _Names = []
    hydrogen: _Names = []
    synfuel: _Names = []
    burnt: _Names = []
    passed_on: _Names = []
    exported: _Names = []
    product: _Names = []
    stored: _Names = []
    static_factors: dict[str, NonNegativeFloat | dict[str, NonNegativeFloat]] = {}
    totals: dict[str, dict[str, float]] = {}
    biogenic_shares: dict[str, _Share] = {}
    air_shares: dict[str, _Share] = {}
    energy_densities: dict[str, PositiveFloat] = {}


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
    sweep: dict[str, Any] = {}
