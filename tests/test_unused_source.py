"""No source is there for the tests alone. Vulture reads the source, and none of the tests."""

from importlib import import_module
from pathlib import Path

from vulture import Vulture

from tests.releases.record import names

ROOT = Path(__file__).parents[1]
PACKAGES = [ROOT / "bbqram", ROOT / "app/bbqram_app", ROOT / "worker/bbqram_worker"]
REGISTERING = ["@router.*", "@app.*", "@cli.*", "@*_validator", "@model_serializer"]
EXCEPTIONS = {
    "__*__": "Python calls these",
    "_repr_html_": "Jupyter calls it",
    "collect": "Prometheus calls it",
    "_numba_type_": "numba reads it",
    "*_overload": "numba calls a kernel's cache",
    "_optimize_*": "And its code library",
    "_finalize*": "Likewise",
    "define_pipelines": "And its pipeline",
    "data_layout": "LLVM reads it",
    "cancel_futures": "An `Executor` takes it",
    "MatchingInverse": "Qiskit finds it by its entry point",
    "reflection_qubits": "Users read it from a gate",
    "bus_size": "Likewise",
}


def unused(packages):
    """Fields and arguments are left out: JSON and other libraries' interfaces fix those."""
    vulture = Vulture(ignore_names=[*EXCEPTIONS], ignore_decorators=REGISTERING)
    vulture.scavenge(packages)
    is_code = ("function", "method", "property", "class")
    return [item for item in vulture.get_unused_code() if item.typ in is_code or item.name.isupper()]


def module_of(item):
    package = next(package for package in PACKAGES if item.filename.is_relative_to(package))
    return import_module(".".join(item.filename.relative_to(package.parent).with_suffix("").parts))


def overrides_a_library(item):
    owners = [each for each in vars(module_of(item)).values() if isinstance(each, type) and item.name in vars(each)]
    bases = [base for owner in owners for base in owner.__mro__ if not base.__module__.startswith("bbqram")]
    return any(hasattr(base, item.name) for base in bases)


def test_the_product_calls_all_of_its_source_that_is_not_public():
    public = {name.rpartition(".")[2] for name in names()}
    found = [item for item in unused(PACKAGES) if item.name not in public and not overrides_a_library(item)]
    assert [item.get_report() for item in found] == []


def test_a_function_that_only_a_test_calls_is_found(tmp_path):
    (tmp_path / "frames.py").write_text("def read_frame(): ...\ndef read_file(): ...\nread_file()\n")
    assert [item.name for item in unused([tmp_path])] == ["read_frame"]
