"""Results grouped as readers know them: by fuel, by sector and as an energy balance.

Figures and exports both read from here, so that they always agree.
"""
