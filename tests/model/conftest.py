import pytest

import esom


@pytest.fixture(params=[False, True], ids=["plain", "reduced"])
def run(request):
    return lambda system: esom.run(system, reduce=request.param)
