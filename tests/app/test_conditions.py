import numpy as np
import pytest

from tests.support.calls import PAPER, entries, gaussian, ok, prepare, problem, update, upload


@pytest.fixture(scope="module")
def readable(server):
    """A path for every GET in the spec, and those outside it."""
    matrix = upload(server.api, PAPER)
    job = prepare(server.api, matrix, shots=10, trace=True)
    spec = ok(server.api.get("/openapi.json"))["paths"]
    paths = [path.format(matrix_id=matrix["id"], job_id=job["id"]) for path in spec if "get" in spec[path]]
    lookup = prepare(server.api, upload(server.api, np.arange(4), method="words"), operation="lookup")
    paths[paths.index(f"/jobs/{job['id']}/words")] = lookup["links"]["words"]
    queries = [f"/jobs/{job['id']}/circuit?format=qpy", f"/matrices/{matrix['id']}/values?format=npy"]
    return [*paths, *queries, "/", "/docs", "/openapi.json", "/web/main.js"]


def steady(paths):
    return [path for path in paths if path not in ("/metrics", "/health", "/jobs", "/matrices")]


def test_head_answers_as_get_does_with_no_body(api, readable):
    for path in readable:
        head, get = api.head(path), api.get(path)
        assert (head.status_code, get.status_code, head.content) == (200, 200, b""), path
        names = ["content-type", "content-disposition", *(["etag"] if path in steady(readable) else [])]
        assert [head.headers.get(name) for name in names] == [get.headers.get(name) for name in names], path
        if path in steady(readable):
            assert head.headers.get("content-length") in (None, str(len(get.content))), path


def test_head_is_refused_as_get_is(api):
    sparse = ok(api.post("/matrices", json={"shape": [1 << 20, 1 << 20], "entries": entries((1, 2, 3.0))}), 201)
    job = prepare(api, upload(api, PAPER))
    refused = {"/matrices/none/values": 404, "/jobs/none/circuit": 404, f"/jobs/{job['id']}/trace": 404}
    refused |= {f"/matrices/{sparse['id']}/values": 422, f"/jobs/{job['id']}/circuit?format=pdf": 422}
    refused |= {"/jobs?limt=1": 422, "/prepare": 405}
    assert {path: api.head(path).status_code for path in refused} == refused
    assert {path: api.get(path).status_code for path in refused} == refused


def test_an_export_that_nobody_receives_is_not_computed(server, api):
    job = prepare(api, upload(api, gaussian((4, 4))))
    path = f"/jobs/{job['id']}/circuit"
    tag = api.get(path).headers["etag"]
    with server.redis().monitor() as monitor:
        statuses = [api.head(path).status_code, api.get(path, headers={"If-None-Match": tag}).status_code]
        server.redis().echo("unsent")
        api.get(path)
        server.redis().echo("sent")
        unsent, sent = (
            "\n".join(iter(lambda: monitor.next_command()["command"], f"ECHO {mark}")) for mark in ("unsent", "sent")
        )
    assert statuses == [200, 304]
    assert "bbqram:page:" in sent
    assert "bbqram:page:" not in unsent


def test_every_read_obeys_its_conditions(api, readable):
    for path in steady(readable):
        tag = api.get(path).headers["etag"]
        for method in ("GET", "HEAD"):
            same = api.request(method, path, headers={"If-None-Match": f'"other", {tag}'})
            assert (same.status_code, same.content, same.headers["etag"]) == (304, b"", tag), path
        assert api.get(path, headers={"If-None-Match": '"other"', "If-Match": tag}).status_code == 200, path
        problem(api.get(path, headers={"If-Match": '"other"', "If-None-Match": tag}), 412, "stale_version")
    assert api.get("/jobs", headers={"If-None-Match": "*"}).status_code == 304
    assert api.get("/jobs/none", headers={"If-None-Match": "*"}).status_code == 404


@pytest.mark.parametrize("part", ["", "/values", "/cells"])
def test_an_update_ends_the_304s(api, part):
    matrix = upload(api, PAPER)
    path = f"/matrices/{matrix['id']}{part}"
    assert api.get(path, headers={"If-None-Match": '"1"'}).status_code == 304
    update(api, matrix, (0, 0, 1.0))
    changed = api.get(path, headers={"If-None-Match": '"1"'})
    assert (changed.status_code, changed.headers["etag"]) == (200, '"2"')
    assert '"2"' in problem(api.get(path, headers={"If-Match": '"1"'}), 412)


@pytest.mark.parametrize("form", ['"{}-gzip"', 'W/"{}-br"', '"{}--gzip"', '"{}-zstd"', '"{}"-gzip', 'W/"{}"', "{}"])
def test_a_tag_that_a_proxy_altered_still_names_its_version(api, form):
    path = f"/matrices/{upload(api, PAPER)['id']}"
    assert api.get(path, headers={"If-None-Match": form.format(1)}).status_code == 304
    change = {"entries": entries((0, 0, 1.0))}
    assert ok(api.patch(path, json=change, headers={"If-Match": form.format(1)}))["version"] == 2
    problem(api.delete(path, headers={"If-Match": form.format(1)}), 412, "stale_version")
    ok(api.delete(path, headers={"If-Match": form.format(2)}), 204)


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/matrices/any", "DELETE, GET, HEAD, PATCH"),
        ("/matrices", "GET, HEAD, POST"),
        ("/jobs/any", "DELETE, GET, HEAD"),
        ("/prepare", "POST"),
        ("/", "GET, HEAD"),
        ("/web/main.js", "GET, HEAD"),
    ],
)
def test_allow_lists_every_method_of_the_path(api, path, allowed):
    response = api.put(path)
    assert allowed in problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == allowed


@pytest.mark.parametrize(
    "query", ["format=qasm3_braket&view=opaque_qram", "format=qasm3_pennylane&view=fault_tolerant"]
)
def test_an_export_that_get_refuses_is_refused_with_no_body_too(api, query):
    path = f"/jobs/{prepare(api, upload(api, PAPER))['id']}/circuit?{query}"
    answers = api.get(path), api.head(path), api.get(path, headers={"If-None-Match": "*"})
    assert [answer.status_code for answer in answers] == [422] * 3


def test_head_knows_that_a_circuit_is_too_large_for_qpy(api):
    job = prepare(api, upload(api, gaussian((256, 256))), simulate=False)
    assert api.head(f"/jobs/{job['id']}/circuit?format=qpy").status_code == 422
    assert api.head(f"/jobs/{job['id']}/circuit?format=qasm2").status_code == 200


def test_every_write_to_a_matrix_obeys_both_conditions_on_any_line(api):
    path, change = f"/matrices/{upload(api, PAPER)['id']}", {"entries": entries((0, 0, 1.0))}
    writes = [("PATCH", "", change), ("POST", "/decohere", {"probability": 0.5}), ("POST", "/reinitialize", None)]
    for method, part, body in [*writes, ("DELETE", "", None)]:
        for lines in ([("If-None-Match", "*")], [("If-None-Match", '"7"'), ("If-None-Match", '"1"')]):
            problem(api.request(method, path + part, json=body, headers=lines), 412, "stale_version")
    either = [("If-Match", '"7"'), ("If-Match", '"1"'), ("If-None-Match", '"2"')]
    assert ok(api.patch(path, json=change, headers=either))["version"] == 2


def test_a_job_is_cancelled_or_deleted_only_as_it_was_read(api):
    path = prepare(api, upload(api, PAPER))["links"]["self"]
    tag = api.get(path).headers["etag"]
    for headers in ({"If-Match": '"other"'}, {"If-None-Match": tag}, {"If-None-Match": "*"}):
        problem(api.delete(path, headers=headers), 412, "stale_version")
        problem(api.post(f"{path}/cancel", headers=headers), 412, "stale_version")
    ok(api.delete(path, headers={"If-Match": tag}), 204)
    problem(api.delete(path, headers={"If-Match": tag}), 404, "job_not_found")
