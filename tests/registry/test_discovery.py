import importlib
import textwrap

import pytest
from cases import PROCEDURES, TESTS
from statsmodels.stats.multitest import multitest_alias

import mtgraph
from mtgraph.registry.discovery import installed

PLUGIN = """
    import mtgraph

    class Offered(mtgraph.Procedure):
        name = {name!r}

        def adjust(self, evidence):
            return evidence.p_values

    @mtgraph.hookimpl
    def mtgraph_procedures():
        return [Offered]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay a package out as pip would."""

    def package(name, code):
        module = f"{name}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(code))
        about = tmp_path / f"{name}-2.5.dist-info"
        about.mkdir()
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
        (about / "entry_points.txt").write_text(f"[mtgraph]\n{name} = {module}\n")
        importlib.invalidate_caches()
        installed.cache_clear()

    monkeypatch.syspath_prepend(tmp_path)
    yield package
    installed.cache_clear()


def test_built_ins_are_found_in_any_spelling():
    for getter, names in ((mtgraph.get_test, TESTS), (mtgraph.get_procedure, PROCEDURES)):
        for name in names:
            assert getter(name.upper().replace("-", "_")).name == name


def test_statsmodels_names_are_aliases():
    for alias, method in multitest_alias.items():
        if not method.startswith(("fdr_ts", "fdr_gbs", "lfdr")):
            assert mtgraph.get_procedure(alias) is mtgraph.get_procedure(method)
    assert mtgraph.get_procedure("fdr_bh").name == "benjamini-hochberg"
    assert mtgraph.get_procedure("simes-hochberg").name == "hochberg"


def test_unknown_name_gets_the_nearest_and_the_list():
    with pytest.raises(mtgraph.InputError, match=r"Did you mean 'bonferroni'\?.*holm, sidak"):
        mtgraph.get_procedure("bonferoni")


def test_a_plugin_is_listed_with_package_and_version_and_runs(install, run):
    install("extra", PLUGIN.format(name="mine"))
    (entry,) = [
        row for row in run("list --format json").json()["procedures"] if row["name"] == "mine"
    ]
    assert (entry["package"], entry["version"], entry["guarantee"]) == ("extra", "2.5", "no claim")
    assert len(run("select --example marks --procedure mine --format json").json()["edges"]) == 6


@pytest.mark.parametrize(
    "code",
    [
        "import a_module_that_is_not_there",
        "raise SystemExit(3)",
        "def broken(:",
        "nothing = 'is registered'",
        PLUGIN.format(name=""),
        PLUGIN.format(name="mine").replace("[Offered]", "[Offered, Offered]"),
        PLUGIN.format(name="mine").replace("[Offered]", "[Offered, 42]"),
        PLUGIN.format(name="mine").replace("[Offered]", "1 / 0"),
        PLUGIN.format(name="mine").replace("mtgraph_procedures", "mtgraph_procedure"),
    ],
)
def test_a_plugin_that_fails_to_load_is_named_and_everything_else_works(install, run, code):
    install("broken", code)
    result = run("select --example marks --format json").json()
    assert len(result["edges"]) == 3
    assert "package broken failed to load" in result["notices"][0]
    assert "package broken failed to load" in run("select --example marks --procedure mine").error()
    assert run("plugin check broken").status == 1


def test_a_plugin_can_ask_for_a_built_in_while_it_is_imported(install, tmp_path):
    asking = "import mtgraph; mtgraph.get_procedure('holm')"
    install("early", PLUGIN.format(name="mine").replace("import mtgraph", asking))
    importlib.import_module(f"early_{tmp_path.name}")
    assert mtgraph.get_procedure("mine").name == "mine"


def test_a_plugin_cannot_replace_a_built_in(install, marks):
    install("usurper", PLUGIN.format(name="Holm"))
    selection = mtgraph.select(marks, procedure="holm")
    assert len(selection.edges) == 3
    assert "taken by both mtgraph and usurper" in selection.notices[0]
    assert len(mtgraph.select(marks, procedure="usurper:holm").edges) == 6


def test_a_clash_between_plugins_must_be_settled_by_the_user(install):
    install("first", PLUGIN.format(name="mine"))
    install("second", PLUGIN.format(name="mine"))
    with pytest.raises(mtgraph.InputError, match="'first:mine' or 'second:mine'"):
        mtgraph.get_procedure("mine")


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("entry_points.txt", b"[console_scripts]\nno equals sign\n"),
        ("entry_points.txt", b"\xff\xfe\x00"),
        ("METADATA", b"\xff\xfe\x00"),
        ("METADATA", b""),
    ],
)
def test_a_package_with_damaged_metadata_is_a_notice(install, run, tmp_path, file, content):
    install("sound", PLUGIN.format(name="sound"))
    install("damaged", PLUGIN.format(name="other"))
    (tmp_path / "damaged-2.5.dist-info" / file).write_bytes(content)
    outcome = run("select --example marks --procedure sound")
    assert outcome.status == 0
    assert "damaged-2.5.dist-info has damaged metadata" in outcome.err
