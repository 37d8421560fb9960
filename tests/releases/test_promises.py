"""A program written against a release keeps working. `tests/store/test_formats.py` opens what releases stored."""

import json
from pathlib import Path

import pytest

from bbqram import client
from tests.releases.record import promises
from tests.support.examples import printed_by

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}


@pytest.mark.parametrize("release", RELEASES)
def test_its_routes_flags_and_names_are_all_there(release):
    assert set(RELEASES[release]["promises"]) - set(promises(HERE.parents[1])) == set()


@pytest.mark.parametrize(
    ("release", "page"), [(name, page) for name in RELEASES for page in RELEASES[name]["examples"]]
)
def test_its_examples_run(release, page, server, tmp_path):
    for language, blocks in sorted(RELEASES[release]["examples"][page].items(), reverse=True):
        assert len(printed_by(blocks, language, server.url, tmp_path)) == len(blocks)


@pytest.mark.parametrize("release", RELEASES)
def test_a_record_needs_no_field_that_it_lacked(release):
    """Or the client could not read that release's service, nor a record that it saved."""
    known = set(RELEASES[release]["promises"])
    records = {name: getattr(client, name) for name in client.__all__ if f"bbqram.client.{name}" in known}
    fields = [(name, *field) for name, each in records.items() for field in getattr(each, "model_fields", {}).items()]
    required = {f"bbqram.client.{name}.{field}" for name, field, about in fields if about.is_required()}
    assert required
    assert required - known == set()
