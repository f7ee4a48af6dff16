"""What a pathway file may say. Amounts are per kg of fat unless a key says otherwise."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from esom.errors import InputError, did_you_mean
from esom.formats.toml_text import read_document
from esom.refinery.reading import SHIPPED_PLANT
from esom.system.findings import Findings, quoted
from esom.system.validation import validated

SHIPPED_PATHWAYS = SHIPPED_PLANT / "pathways"

Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Part = Annotated[float, Field(gt=0, le=1)]
HeatingValue = Annotated[float, Field(gt=0, le=150)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    source: str = ""
    note: str = ""


class Fat(_Section):
    """The feed, for yields by stoichiometry."""

    fatty_acids: dict[str, Amount]
    decarboxylation: Share


class Product(_Section):
    """A fuel. It has a measured `yield`, or a `share` of the alkanes that stoichiometry gives."""

    lhv: HeatingValue
    measured_yield: Part | None = Field(default=None, alias="yield")
    share: Part | None = None
    allocation_factor: Part | None = None
    loss_factor: float = Field(default=1.0, ge=1)
    distribution: Amount = 0.0
    carbon: Part | None = None


class Input(_Section):
    """What the plant uses, in MJ, and its life-cycle factor in g/MJ. Hydrogen may follow from the fat."""

    amount: float | None = None
    factor: float


class Crop(_Section):
    """An oilseed. Farming is in g per kg of seed, and extraction in g per kg of oil before it is shared."""

    farming: float
    oil_yield: Part
    oil_share: Share | None = None
    extraction: Amount = 0.0


class PetroleumProduct(_Section):
    """What a kg of the petroleum feed makes of a product."""

    measured_yield: Part = Field(alias="yield")
    lhv: HeatingValue
    carbon: Part


class Coprocessing(_Section):
    """Fat as a share of the mass of a mixed feed."""

    fat_share: Share
    petroleum: dict[str, PetroleumProduct]


class Pathway(_Section):
    """A whole file."""

    description: str = ""
    fat: Fat | None = None
    products: dict[str, Product] = Field(min_length=1)
    inputs: dict[str, Input] = {}
    crop: Crop | None = None
    oil_transport: Amount = 0.0
    land_use_change: float = 0.0
    coprocessing: Coprocessing | None = None


def read_pathway(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[str, Pathway]:
    """The name and content of a file, of a shipped pathway, or of a mapping with a file's keys."""
    if isinstance(source, Mapping):
        name, values = "pathway", dict(source)
    else:
        shipped = {file.stem: file for file in SHIPPED_PATHWAYS.glob("*.toml")}
        path = shipped.get(str(source), Path(source))
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on an overlong name
            fix = (
                did_you_mean(source, shipped)
                or f"Give a .toml file, or one of: {', '.join(sorted(shipped))}."
            )
            raise InputError(f"There is no pathway {quoted(source)}. {fix}")
        name, values = path.name, read_document(path)
    findings = Findings()
    pathway = validated(Pathway, values, lambda _: name, findings)
    if pathway is not None:
        _check(pathway, name, findings)
    findings.raise_any()
    assert pathway is not None
    return name, pathway


def _check(pathway: Pathway, where: str, findings: Findings) -> None:
    for name, product in pathway.products.items():
        if pathway.fat is None and (product.measured_yield is None or product.share is not None):
            findings.add(
                where, f"products.{name} needs a yield, and no share.", "Or describe the feed under [fat]."
            )
        if pathway.fat is not None and (
            product.measured_yield is not None or (product.share is None and name != "lpg")
        ):
            findings.add(
                where,
                f"products.{name} needs a share, and no yield.",
                "With [fat], yields follow from the feed.",
            )
        if pathway.coprocessing is not None and product.carbon is None:
            findings.add(
                where, f"products.{name} has no carbon, which co-processing needs.", "Give its share by mass."
            )
    for name, used in pathway.inputs.items():
        if used.amount is None and not (name == "hydrogen" and pathway.fat):
            findings.add(where, f"inputs.{name} has no amount.", "Give it in MJ per kg of fat.")
    shares = sum(product.share or 0 for product in pathway.products.values())
    if pathway.fat is not None:
        if abs(shares - 1) > 1e-4:
            findings.add(where, f"the products' shares sum to {shares:g}, not 1.", "Correct them.")
        if "lpg" not in pathway.products:
            findings.add(
                where, "the fat makes propane, which counts as a fuel.", "Add [products.lpg] with its lhv."
            )
        if "hydrogen" not in pathway.inputs:
            findings.add(where, "the fat takes hydrogen.", "Add [inputs.hydrogen] with its factor.")
    for name in pathway.coprocessing.petroleum if pathway.coprocessing else ():
        if name not in pathway.products:
            what = f"coprocessing.petroleum.{name} is not one of the fat's products."
            findings.add(where, what, did_you_mean(name, pathway.products) or "Remove it.")
    # Hydrogen adds under 5% to the mass of any feed.
    slates: dict[str, Mapping[str, Product | PetroleumProduct]] = {
        "products": pathway.products,
        "coprocessing.petroleum": pathway.coprocessing.petroleum if pathway.coprocessing else {},
    }
    for key, slate in slates.items():
        if (total := sum(product.measured_yield or 0 for product in slate.values())) > 1.05:
            findings.add(where, f"the yields of {key} sum to {total:g}.", "Give each in kg per kg of feed.")
