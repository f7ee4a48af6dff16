import inspect
from pathlib import Path

import pytest

import esom

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", esom.__all__)
def test_the_manual_lists_each_public_name_with_its_true_signature(name):
    public = getattr(esom, name)
    if inspect.ismodule(public):
        name = public.__name__
    elif inspect.isfunction(public) or public is esom.Blend:
        parameters = inspect.signature(public).parameters.values()
        name += str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    assert f"`{name}`" in PAGE
