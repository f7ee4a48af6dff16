"""For each case of a fault: the kind of finding that it is, and what to change."""

from esom.accounting.notices import TOTALS_ADVICE

_SET = "Set its {emission} row to {expected:.6g}"
_REMOVE = "Take the credit out of its {emission} row"

CASES = {
    "missing": (
        "missing_credit",
        "{input} goes into {output} with no credit. Give it a {emission} row of {expected:.6g}.",
    ),
    "wrong_size": (
        "wrong_credit",
        f"The credit does not match the static factor of {{output}}. {_SET}.",
    ),
    "other_co2": (
        "wrong_credit",
        f"The consumers of {{output}} are not charged {{emission}}, so there is none to credit. {_REMOVE}.",
    ),
    "synfuel": (
        "unearned_credit",
        f"{{input}} is a synfuel, whose carbon is credited where it is captured. {_REMOVE}.",
    ),
    "fossil": ("unearned_credit", f"{{input}} is fossil, and earns no credit. {_REMOVE}."),
    "no_role": (
        "unearned_credit",
        f"{{input}} has no role, so it counts as fossil. {_REMOVE}; or, if it is a biofuel or hydrogen, "
        "give it that role. If the row is the capture of a synthesis, give {output} the role synfuel.",
    ),
    "other_gas": (
        "credit_on_other_gas",
        f"Only CO2 earns a credit: a biofuel still emits its other gases. {_REMOVE}. If {{emission}} is a "
        "weighted total, " + TOTALS_ADVICE.replace("{", "{{").replace("}", "}}") + ".",
    ),
    "credited_again": (
        "double_credit",
        f"{{input}} is a blend that {{other}} credits already. {_REMOVE}.",
    ),
    "role_earns_again": (
        "double_credit",
        f"{{input}} is a blend that {{other}} credits already. {_REMOVE}, and drop the role of {{input}}.",
    ),
    "credited_later": (
        "double_credit",
        f"This fuel is credited again where it is blended into {{other}}. {_REMOVE}.",
    ),
    "misplaced": (
        "misplaced_credit",
        f"The credit belongs where the fuel goes into {{other}}; one there would double it. {_REMOVE}.",
    ),
    "total": ("total_out_of_step", f"The total is not the weighted sum of its members. {_SET}."),
    "double_charge": (
        "double_charge",
        f"The carbon of {{other}} is charged here at its supply, and again where it is burnt. {_SET}.",
    ),
}
