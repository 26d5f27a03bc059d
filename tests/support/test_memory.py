import re

import pytest

import mtgraph
from mtgraph.support import memory

GB = 10**9


@pytest.mark.parametrize(
    ("membership", "mount", "limit", "entry"),
    [
        ("0::/slurm/job_7/step_0\n", ".", "memory.max", "anon"),
        ("4:memory,cpu:/slurm/job_7/step_0\n", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_limit_on_a_group_above_ours_counts_with_all_that_it_holds(
    tmp_path, monkeypatch, membership, mount, limit, entry
):
    job = tmp_path / mount / "slurm/job_7"
    (job / "step_0").mkdir(parents=True)
    (job / "step_0" / limit).write_text("max\n")
    (job / limit).write_text(f"{1000 * GB + 5}\n")
    shared = "shmem" if entry == "anon" else "total_shmem"
    (job / "memory.stat").write_text(f"{entry} {990 * GB}\nfile {11 * GB}\n{shared} {10 * GB}\n")
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_bytes() == 5


def test_a_simulation_needs_room_for_every_job(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: GB)
    assert len(mtgraph.simulate(300, 400, replications=1, jobs=1))
    with pytest.raises(mtgraph.InputError, match=r"with 20 jobs needs about.*smaller jobs="):
        mtgraph.simulate(300, 400, replications=10_000, jobs=20)


@pytest.mark.parametrize("needed", [3 * GB // 10, 345_678_901, 20 * GB + 1])
def test_a_refusal_shows_more_needed_than_available(monkeypatch, needed):
    monkeypatch.setattr(memory, "available_bytes", lambda: needed - 1)
    with pytest.raises(mtgraph.NotApplicableError) as caught:
        memory.require_memory(needed, "It", "")
    more, less = map(float, re.findall(r"([\d.]+) GB", str(caught.value)))
    assert less < needed / GB <= more < 1.05 * less
