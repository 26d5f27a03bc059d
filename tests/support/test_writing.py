import os
import resource
import stat
import subprocess
import sys

import pytest

from mtgraph.support.writing import replacing


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("old", [0o600, 0o640, 0o666])
def test_a_draft_is_private_until_it_takes_the_old_files_permissions(tmp_path, old):
    path = tmp_path / "secret.csv"
    path.touch()
    path.chmod(old)
    with replacing(path) as draft:
        draft.write_text("new")
        assert mode(draft) == 0o600
    assert (mode(path), path.read_text()) == (old, "new")


def test_a_file_is_replaced_where_permissions_cannot_be_set(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(1, "Operation not permitted")

    path = tmp_path / "shared.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "chmod", refuse)
    with replacing(path) as draft:
        draft.write_text("new")
    assert path.read_text() == "new"


def test_a_new_file_gets_the_usual_permissions(tmp_path):
    (tmp_path / "usual").touch()
    with replacing(tmp_path / "new") as draft:
        draft.write_text("new")
    assert mode(tmp_path / "new") == mode(tmp_path / "usual")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_root_leaves_a_replaced_file_to_its_owner(tmp_path):
    path = tmp_path / "theirs.csv"
    path.touch()
    os.chown(path, 1234, 4321)
    with replacing(path) as draft:
        draft.write_text("new")
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 4321)


def test_a_loop_of_links_is_a_clear_error(run, tmp_path):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    assert "Cannot write 'loop.csv'" in run("select --example marks --output loop.csv").error()


def test_a_name_may_start_with_a_tilde(run, marks, tmp_path):
    marks.to_csv(tmp_path / "~data.csv", index=False)
    assert run("select ~data.csv --output ~edges.csv").status == 0
    assert "algebra" in (tmp_path / "~edges.csv").read_text()
    assert "never overwritten" in run("select ~data.csv --output ~data.csv").error()
    assert run("simulate --variables 3 --observations 9 --checkpoint ~run.json").status == 0


def test_a_disk_that_fills_up_during_a_pdf_leaves_the_old_file(tmp_path):
    import matplotlib.font_manager  # noqa: F401  (writes its cache while there is room)

    path = tmp_path / "graph.pdf"
    path.write_text("old")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "mtgraph", "select", "--example=marks", "--output", path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "Cannot write" in done.stderr
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
