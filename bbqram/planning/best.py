"""`best`: letting the plan choose how a source is stored and prepared."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bbqram.display.progress import tell
from bbqram.encoding.loading import Loaded, load
from bbqram.options.limits import limits_in_force
from bbqram.options.matrix import MatrixOptions
from bbqram.options.plan import first_stored_as, plan_for_best, unplanned
from bbqram.options.upload import UploadOptions
from bbqram.planning.plan import best_item
from bbqram.readers import ReadLimits
from bbqram.readers.packing import Source
from bbqram.records.plan import PlanItem


class Chosen(NamedTuple):
    loaded: Loaded
    options: Mapping[str, Any]
    """The caller's, with the winner's options of a job in place of those that the plan settles."""
    item: PlanItem | None


def load_chosen(source: Source, options: Mapping[str, Any], limits: ReadLimits | None = None) -> Chosen:
    """Read the source as a Python call's keywords ask, which may hold `best`. The caller has checked them."""
    if options.get("best") is None:
        return Chosen(load(source, _upload_options(options), limits), options, None)
    wanted, others = plan_for_best(options), unplanned(options)
    loaded = load(source, _upload_options(others | first_stored_as(options)), limits)
    tell("Planning")
    item = best_item(loaded.matrix, wanted, limits_in_force(), options["best"])
    stored = MatrixOptions(name=loaded.options.name, **item.matrix)
    return Chosen(loaded._replace(options=stored), others | item.job | {"memory": item.memory}, item)


def _upload_options(options: Mapping[str, Any]) -> UploadOptions:
    return UploadOptions.from_keywords({name: options[name] for name in options.keys() & UploadOptions.model_fields})
