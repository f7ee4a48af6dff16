"""The single values of a system: its rates, its units and the conventions that it follows."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """A system's settings. The defaults suit a new system; the other conventions serve imported ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    discount_rate: float = Field(ge=0, lt=1, description="The social discount rate a year.")
    loan_rate: float | None = Field(
        default=None, ge=0, description="Interest where `loan_rates` has no row. Default: the discount rate."
    )
    base_year: int | None = Field(
        default=None, description="The year to which costs are discounted. Default: the first period."
    )
    currency: str = Field(default="MEUR", description="The unit of money.")
    interpolate: bool = Field(
        default=True,
        description="Fill in the years between those given. If not, `flows` lists every vintage that exists.",
    )
    days_per_year: float = Field(default=365, gt=0, description="Sizes seasonal storage.")
    reserve: Literal["static", "dynamic"] = Field(
        default="static", description="Firm supply comes from `capacity_credits`, or from `reserve_derates`."
    )
    payments: Literal["year_end", "year_start"] = Field(
        default="year_end", description="When in a year its costs fall."
    )
    last_years: Literal["averaged", "own"] = Field(
        default="averaged",
        description="Capacity that dies within a period pays on its mean capacity through the whole period, "
        "or on its full capacity and its output for its own years only.",
    )
    whole_loan_years: bool = Field(
        default=False, description="Only the whole years of a loan's term are paid, if costs are discounted."
    )
    annual_delivery: Literal["profile", "even"] = Field(
        default="profile",
        description="An annual technology follows its demand's profile, or delivers evenly.",
    )
    storage_start: Literal["free", "shared"] = Field(
        default="free",
        description="A store's first level is free in each period, or is one for all periods. With `shared`, "
        "its size bounds the level after each slice but the last.",
    )
    reserve_net_of_charging: bool = Field(
        default=True, description="What stores take in is subtracted from the load that the reserve covers."
    )
    link_losses: bool = Field(
        default=True, description="A link takes output / efficiency from its origin. If not, only its output."
    )
