import os
import uuid

import pytest

import rtplan
from rtplan.runtime import remove_channel


@pytest.fixture
def channel():
    """The name of a channel that nobody else uses."""
    name = f"test-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    yield name
    remove_channel(name)


@pytest.fixture(scope="session")
def climb():
    return rtplan.plan(rtplan.load_scenario("climb_with_hands"))
