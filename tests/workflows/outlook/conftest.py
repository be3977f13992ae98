import one_lake
import pytest

import hydropyomo as hp


@pytest.fixture(scope="session")
def lake():
    instance = one_lake.instance()
    return instance, hp.train(instance)


@pytest.fixture(scope="session")
def tutorial():
    instance = hp.load("tutorial")
    return instance, hp.train(instance)
