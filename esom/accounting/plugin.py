"""The accounting as a plug-in."""

from esom.plugins import Plugin


class AccountingPlugin(Plugin):
    """Books the credits of blending, and adds dynamic factors to the results."""
