import psutil
import pytest

from bbqram.system import limits


def write(root, groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": 1000}, 1000),
        ("0::/pod/box", {"pod/box/memory.max": "max", "pod/memory.max": 2000}, 2000),
        ("5:cpu:/other\n4:memory:/docker/box", {"memory/memory.limit_in_bytes": 3000}, 3000),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, None),
        (None, {}, None),
    ],
)
def test_a_container_has_its_own_limit_and_otherwise_the_machine_counts(tmp_path, groups, files, limit):
    assert limits.usable_memory(write(tmp_path, groups, files)) == (limit or psutil.virtual_memory().total)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/slurm/job/step", {"slurm/job/step/cpu.max": "max 100000", "slurm/job/cpu.max": "400000 100000"}, 4),
        ("3:cpu,cpuacct:/a", {"cpu,cpuacct/a/cpu.cfs_quota_us": 100, "cpu,cpuacct/a/cpu.cfs_period_us": 50}, 2),
        ("3:cpuacct,cpu:/docker/box", {"cpu/cpu.cfs_quota_us": 20, "cpu/cpu.cfs_period_us": 50}, 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("0::/", {"cpu.max": "9000 100"}, 64),
        (None, {}, 64),
    ],
)
def test_a_quota_of_any_group_above_the_process_limits_its_cores(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(limits, "processors", lambda: range(64))
    assert limits.usable_cores(write(tmp_path, groups, files)) == cores
