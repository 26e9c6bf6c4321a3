import pytest

from tests.drivers.desk import Desk


@pytest.fixture
def desk(tmp_path):
    desks = []

    def make(driver, world=None, **keys):
        desks.append(Desk(tmp_path / f"port{len(desks)}", {"driver": driver, **keys}, **world or {}))
        return desks[-1]

    yield make
    for each in desks:
        each.close()
