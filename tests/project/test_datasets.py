"""Field data are fetched, checked and cached."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import field_data
import numpy as np
import pytest
from helpers import noise
from seismic_files import traces

import pylops_radon as pr


def test_field_data_are_fetched_checked_and_cached(tmp_path, monkeypatch):
    served, cache = tmp_path / "served", tmp_path / "cache"
    served.mkdir()
    data = noise((4, 20)).astype("f4")
    np.save(served / "mobil.npy", data)
    (served / "gom_cdp_nmo.su").write_bytes(traces(data))
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    options = {"cache": cache, "mirror": f"http://127.0.0.1:{server.server_port}"}
    fetchers = pr.datasets.fetch_gulf_of_mexico, pr.datasets.fetch_viking_graben
    try:
        with pytest.raises(ValueError, match="SHA256"):
            fetchers[0](**options)
        digests = {
            path.name: ("", hashlib.sha256(path.read_bytes()).hexdigest())
            for path in served.iterdir()
        }
        monkeypatch.setattr(pr.datasets, "_FILES", digests)
        for fetch in fetchers:
            np.testing.assert_array_equal(fetch(**options), data)
    finally:
        server.shutdown()
        server.server_close()
    monkeypatch.setenv("PYLOPS_RADON_DATA", str(cache))
    monkeypatch.setenv("PYLOPS_RADON_MIRROR", options["mirror"])
    np.testing.assert_array_equal(fetchers[1](), data)
    with pytest.raises(ConnectionError, match="work offline"):
        fetchers[1](cache=tmp_path / "empty")


def test_pinned_digests_are_those_of_the_public_files():
    for name, (_, digest) in pr.datasets._FILES.items():
        assert hashlib.sha256(field_data.path(name).read_bytes()).hexdigest() == digest
