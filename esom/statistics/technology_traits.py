"""What a technology runs on, and whether it stores energy or captures CO2."""

import numpy as np
import pandas as pd

from esom.statistics.kinds import Kinds, described


def traits(kinds: Kinds) -> pd.DataFrame:
    """By technology: the family of the `fuel` that it takes most of, and `stores` and `captures`."""
    technologies, commodities, run = kinds.technologies, kinds.commodities, kinds.run
    size = kinds.flows["input"].map(commodities["energy"]).to_numpy(float)
    taken = kinds.flows.assign(
        family=kinds.flows["input"].map(commodities["family"]),
        value=np.nan_to_num(run["flow_in"].to_numpy()).sum(axis=-1) * size,
    )
    taken = taken[taken["value"] > 0].groupby(["technology", "family"], as_index=False)["value"].sum()
    main = taken.sort_values("value").drop_duplicates("technology", keep="last").set_index("technology")
    entries = described(run, "entry", ("technology", "commodity"))
    makes_co2 = (entries["commodity"].map(commodities["family"]) == "co2") & (
        run["production"].to_numpy() > 0
    )
    is_named_so = technologies.index.str.contains(r"(?i)(?<![a-z])(?<!no.)(?<!without.)ccu?s(?![a-z])")
    fuel = main["family"].reindex(technologies.index).fillna(technologies["fuel"])
    return pd.DataFrame(
        {
            "fuel": fuel,
            "stores": technologies["kind"].isin(["storage", "seasonal_storage"]),
            "captures": (technologies.index.isin(entries.loc[makes_co2, "technology"]) | is_named_so)
            & fuel.isin(["coal", "oil", "gas", "biomass"]),
        }
    )
