"""The single values of a plant."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class PlantSettings(BaseModel):
    """A plant's settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    objective: Literal["cost", "margin"] = Field(
        default="cost",
        description="Minimise purchases and running costs, or maximise sales less those costs.",
    )
    band: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="How far a yield may move: 0.03 is ×0.97 to ×1.03, and 0 fixes it.",
    )
    steam_energy: float = Field(default=3.05, gt=0, description="The energy of steam, MJ/kg.")
    water_energy: float = Field(default=0.0, ge=0, description="Electricity that water takes, kWh/m3.")
    steam_efficiency: float = Field(
        default=0.9, gt=0, le=1, description="The power plant's steam per unit of the fuel burnt for it."
    )
    power_efficiency: float = Field(
        default=0.4,
        gt=0,
        le=1,
        description="The power plant's electricity per unit of the fuel burnt for it.",
    )
    power_plant_cost: float = Field(default=0.0, ge=0, description="Its running cost, EUR per GJ of fuel.")
    bought_power_share: float = Field(
        default=0.0, ge=0, le=1, description="The share of electricity that is bought."
    )
    power_price: float = Field(default=0.0, ge=0, description="Of bought electricity, EUR/GJ.")
    power_co2: float = Field(default=0.0, ge=0, description="Of bought electricity, g/MJ.")
    power_commodity: str = Field(default="", description="Embedded: the commodity that it is drawn from.")
    bought_steam_share: float = Field(
        default=0.0, ge=0, le=1, description="The share of steam that is bought."
    )
    steam_price: float = Field(default=0.0, ge=0, description="Of bought steam, EUR/GJ.")
    steam_co2: float = Field(default=0.0, ge=0, description="Of bought steam, g/MJ.")
    steam_commodity: str = Field(default="", description="Embedded: the commodity that it is drawn from.")
    co2_price: float = Field(
        default=0.0, ge=0, description="Paid on the plant's own CO2, EUR/t. Not embedded."
    )
    heating_gas: str = Field(default="", description="The stream or group that biomethane can replace.")
    flow_unit: str = Field(
        default="kt/yr", description="A label for flows. Utilities and emissions need the default."
    )
    money_unit: str = Field(default="kEUR", description="A label for a flow times a price.")
