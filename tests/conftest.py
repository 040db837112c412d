import pytest

from benchmarks import reference as reference_data


@pytest.fixture(scope="session")
def reference():
    return reference_data.find() or pytest.skip(reference_data.MISSING)
