import copy

import pytest

from sbls._triplet.registry import registry


@pytest.fixture
def own_registry(monkeypatch):
    """What the test registers is forgotten after it."""
    monkeypatch.setattr(registry(), "entries", copy.copy(registry().entries))
