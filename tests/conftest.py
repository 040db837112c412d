import pytest

from benchmarks import reference as reference_data

pytest.register_assert_rewrite("tests.harness")


@pytest.fixture(scope="session")
def reference():
    return reference_data.find() or pytest.skip(reference_data.MISSING)


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    from bama import embedded
    from tests.harness.live import Servers

    folder = tmp_path_factory.mktemp("servers")
    with (
        embedded.hold_data_dir(folder / "data") as data,
        embedded.postgres(data, durable=False) as postgres_url,
        embedded.nats(data) as nats_url,
    ):
        yield Servers(postgres_url, nats_url, folder)


@pytest.fixture
def receiver():
    from tests.harness.receiver import receiving

    with receiving() as running:
        yield running
