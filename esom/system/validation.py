"""Pydantic's complaints, in the words of our other messages."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from esom.errors import did_you_mean
from esom.system.findings import Findings, quoted

Model = TypeVar("Model", bound=BaseModel)
Address = tuple[str, ...]


def validated(
    model: type[Model], values: Mapping[str, Any], where: Callable[[Address], str], findings: Findings
) -> Model | None:
    """The model with these values, or None after noting what is wrong with them."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = {_address(fault["loc"], values, fault["type"]): fault for fault in reversed(error.errors())}
    for address, fault in reversed(faults.items()):
        key = address[-1] if address else ""
        if fault["type"] == "extra_forbidden":
            known = _keys_at(model, address[:-1])
            fix = did_you_mean(key, known) or f"The keys are: {', '.join(known)}."
            findings.add(where(address), f"there is no key {quoted(key)}.", fix)
        elif fault["type"] == "missing":
            findings.add(where(address), f"{quoted(key)} is missing.", "It has no default.")
        else:
            rule = fault["msg"].replace("Input should", "it must").replace("valid dictionary", "table")
            rule = rule.split(" or instance of")[0].split(", unable to")[0].removeprefix("Value error, ")
            findings.add(where(address), f"{'.'.join(address)} is {quoted(fault['input'])}, but {rule}.")
    return None


def _address(location: tuple[int | str, ...], values: Any, kind: str) -> Address:
    """The keys that lead to a fault, without the names of the types that pydantic tried."""
    address = []
    for step in location:
        if isinstance(values, Mapping) and (step in values or kind == "missing"):
            address.append(str(step))
            values = values.get(step)
    return tuple(address)


def _keys_at(model: Any, address: Address) -> list[str]:
    keys = iter(address)
    for key in keys:
        annotation = model.model_fields[key].annotation
        model = next(kind for kind in (annotation, *get_args(annotation)) if hasattr(kind, "model_fields"))
        # In a table of named entries, the next key is the entry's name.
        if get_origin(annotation) is dict:
            next(keys, None)
    return [field.alias or name for name, field in model.model_fields.items()]
