"""A wheel and a git URL each install the same files with pip, and that copy serves a job and the web page.

Nothing is downloaded: each new environment borrows the dependencies of this one, but cannot see the checkout.
"""

import ast
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import numpy as np
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.calls import PAPER, npy, target
from tests.support.processes import Server, environment

CHECKOUT = Path(__file__).parents[2]
PACKAGES = {"bbqram": "bbqram", "bbqram_app": "app/bbqram_app", "bbqram_worker": "worker/bbqram_worker"}
ENVIRONMENT = {name: value for name, value in environment().items() if not name.startswith(("PYTHONPATH", "GIT_"))}
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(python, folder):
    run(python, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "dist", CHECKOUT, cwd=folder)
    (built,) = folder.glob("dist/bbqram-*.whl")
    return built


def git_url(python, folder):
    """Of a repository with the files as they are now, committed or not."""
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    repository = folder / "repository.git"
    run(*git, "init", "--quiet", "--bare", repository, cwd=folder)
    for command in (
        ["add", "bbqram", "app", "worker", "pyproject.toml", "README.md"],
        ["commit", "--quiet", "--message", "Test"],
    ):
        run(*git, "--git-dir", repository, "--work-tree", CHECKOUT, *command, cwd=CHECKOUT)
    return f"git+{repository.as_uri()}"


def files_of(package):
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in files if not path.name.startswith(".")}


def lend_compiled_kernels(package):
    """Saves half a minute. numba uses a cached kernel only if its source is the same."""
    for cached in (CHECKOUT / "bbqram").rglob("*.nb[ic]"):
        copy = package / cached.relative_to(CHECKOUT / "bbqram")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, copy)


def install(source, tmp_path):
    venv.create(home := tmp_path / "venv", symlinks=True)
    python, site = home / "bin" / "python", next(home.glob("lib/python*/site-packages"))
    # A folder named here has its own .pth files ignored, and with them the one that points to the checkout.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(
        python,
        "-m",
        "pip",
        "install",
        *OFFLINE,
        "--ignore-installed",
        "--no-compile",
        source(python, tmp_path),
        cwd=home,
    )

    imported = run(python, "-c", "import bbqram; print(bbqram.__file__)", cwd=tmp_path)
    assert Path(imported.strip()).parent.samefile(site / "bbqram")
    assert {path.name for path in site.iterdir() if path.is_dir() and path.suffix != ".dist-info"} == PACKAGES.keys()
    for name, folder in PACKAGES.items():
        assert files_of(site / name) == files_of(CHECKOUT / folder)
    return home, python, site


def test_a_git_url_installs_every_file(tmp_path):
    home, _, _ = install(git_url, tmp_path)
    assert "prepare" in run(home / "bin" / "bbqram", "--help", cwd=tmp_path)


def test_a_wheel_serves_a_job_and_the_page(tmp_path):
    home, python, site = install(wheel, tmp_path)
    required = required_by(next(metadata.distributions(path=[str(site)])))
    assert set().union(*(imported_distributions(site / name) for name in PACKAGES)) <= required

    lend_compiled_kernels(site / "bbqram")
    installed = Server(tmp_path / "service")
    installed.command[: installed.command.index("serve")] = [home / "bin" / "bbqram"]
    installed.env = ENVIRONMENT
    with installed:
        (tmp_path / "a.npy").write_bytes(npy(PAPER))
        run(home / "bin" / "bbqram", "prepare", "a.npy", "--url", installed.url, "--state", "s.npy", cwd=tmp_path)
        np.testing.assert_allclose(np.load(tmp_path / "s.npy"), target(PAPER), atol=1e-5)
        assert [worker.cmdline()[0] for worker in installed.worker_processes()] == [str(python)]
        for path, words in (("/", "web/main.js"), ("/web/main.js", "import"), ("/docs", "swagger-ui")):
            assert words in installed.api.get(path).raise_for_status().text


def imported_distributions(package):
    modules = set()
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
                modules |= {name.partition(".")[0] for name in names}
    providers = metadata.packages_distributions()
    return {canonicalize_name(providers[module][0]) for module in modules - sys.stdlib_module_names - PACKAGES.keys()}


def required_by(distribution):
    """All that pip would install with it and its extra. The versions that the tests run on must satisfy it."""
    found, waiting = set(), [(distribution, "formats")]
    while waiting:
        distribution, extra = waiting.pop()
        for requirement in map(Requirement, distribution.requires or ()):
            if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
                name, needed = canonicalize_name(requirement.name), metadata.distribution(requirement.name)
                assert requirement.specifier.contains(needed.version, prereleases=True), requirement
                new = {(name, wanted) for wanted in ("", *requirement.extras)} - found
                found |= new
                waiting += [(needed, wanted) for _, wanted in new]
    return {name for name, _ in found}
