"""Plug-ins: code that changes the system, adds to the model, or adds to the results."""

from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

from esom.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import xarray as xr

    from esom.model.network import Network
    from esom.system.system import System

ENTRY_POINT_GROUP = "esom.plugins"


@dataclass(frozen=True)
class Solved:
    """What a plug-in may read after a solve."""

    system: "System"  # as built, after every plug-in's changes
    network: "Network"  # its flows, in the order of the results' `flow` dimension
    model: Any  # the solved Pyomo model; None unless a plug-in added to it or the user built it


class Plugin:
    """Base of every plug-in. Override the hooks that you need."""

    def change_system(self, system: "System") -> "System":
        """Return the system to build."""
        return system

    def add_to_model(self, model: Any, system: "System") -> None:
        """Add variables, constraints or costs to the Pyomo model."""

    def add_to_results(self, results: "xr.Dataset", solved: Solved) -> "xr.Dataset":
        """Return the results with your own variables added."""
        return results

    def whole_technologies(self, system: "System") -> set[str]:
        """Name the technologies whose own variables `add_to_model` uses, so that no reduction merges them."""
        return set()


def adds_to_model(plugin: Plugin) -> bool:
    """Whether the plug-in needs the Pyomo model."""
    return type(plugin).add_to_model is not Plugin.add_to_model


def installed_plugin(name: str, options: dict[str, Any]) -> Plugin:
    """Make the plug-in that an installed package registers under this name."""
    registered = {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in registered:
        fix = did_you_mean(name, registered) or "Install the package that provides it."
        raise InputError(f"The scenario asks for the plug-in '{name}', which is not installed. {fix}")
    try:
        plugin = registered[name].load()(**options)
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"The plug-in '{name}' could not start with the options {options}: {error}"
        ) from error
    if not isinstance(plugin, Plugin):
        raise InputError(f"The entry point '{name}' must give a subclass of esom.Plugin.")
    return plugin
