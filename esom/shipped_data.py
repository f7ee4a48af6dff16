"""Where the reference energy system and its scenarios are, in a wheel or in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
REFERENCE_SYSTEM = ROOT / "reference_energy_system"
SCENARIOS = ROOT / "scenarios"
