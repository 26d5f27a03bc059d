import pytest

import mtgraph
from mtgraph.registry.discovery import built_ins, installed
from mtgraph.support import packages


def test_every_shipped_method_names_its_plugin_when_that_is_missing(monkeypatch):
    monkeypatch.setattr(packages, "is_installed", lambda package: False)
    shipped = [entry for entry in installed()[0].entries if entry.package.startswith("mtgraph-")]
    assert len(shipped) > 10
    for entry in shipped:
        with pytest.raises(mtgraph.InputError, match=f"plugins/{entry.package}") as refusal:
            built_ins().find(entry.kind, entry.name)
        assert "Did you mean" not in str(refusal.value)
