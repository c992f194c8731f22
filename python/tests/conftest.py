"""The tests run against an installed wheel. Every server that they start listens on loopback alone."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import laspy
import numpy as np
import pytest
from distributed import Client, LocalCluster

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def scan():
    return PROJECT / "testdata/scan.ply"


@pytest.fixture(scope="session")
def wsc():
    """Runs the command that the wheel installed."""

    def run(*arguments, status=0):
        done = subprocess.run([Path(sys.executable).with_name("wsc"), *map(str, arguments)], capture_output=True)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def tiles(tmp_path_factory):
    """Four LAZ tiles of rolling ground, which meet edge to edge. `gps_time` numbers the rows."""
    folder, rng, count = tmp_path_factory.mktemp("tiles"), np.random.default_rng(2), 75_000
    for tile in range(4):
        las = laspy.create(point_format=1)
        las.header.scales = [0.001] * 3
        las.x = 100 * (tile % 2 + rng.random(count))
        las.y = 100 * (tile // 2 + np.sort(rng.random(count)))
        las.z = np.sin(np.asarray(las.x) / 9) * np.cos(np.asarray(las.y) / 7)
        las.intensity, las.point_source_id = rng.integers(200, size=count), np.full(count, tile)
        las.gps_time = tile * count + np.arange(count)
        las.write(folder / f"{tile}.laz")
    return sorted(folder.iterdir())


@pytest.fixture(scope="session")
def environment():
    """The settings of a local S3 server, from before any worker starts. No other endpoint can be reached for them."""
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(8)]
        ports = [listener.getsockname()[1] for listener in sockets]
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{ports[0]}")
        patch.setenv("AWS_ACCESS_KEY_ID", "TESTKEYID")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "test-secret")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        patch.setenv("no_proxy", "127.0.0.1")
        yield ports


@pytest.fixture(scope="module")
def client(environment):
    """A real scheduler, with two workers in processes of their own."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def bucket(environment, tmp_path_factory):
    """SeaweedFS, with an empty bucket `surveys`."""
    if not shutil.which("weed"):
        pytest.skip("needs SeaweedFS")
    from s3fs import S3FileSystem

    folder = tmp_path_factory.mktemp("s3")
    credentials = {"accessKey": os.environ["AWS_ACCESS_KEY_ID"], "secretKey": os.environ["AWS_SECRET_ACCESS_KEY"]}
    identity = {"name": "test", "credentials": [credentials], "actions": ["Admin", "Read", "Write", "List"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    flags = [f"-{name}.{port}" for name in ("s3", "master", "volume", "filer") for port in ("port", "port.grpc")]
    line = (
        "weed -logtostderr=true server -dir=. -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false "
        "-master.volumeSizeLimitMB=64 -volume.max=32 -volume.minFreeSpace=0 -filer -filer.localSocket=filer.sock "
        "-s3 -s3.config=s3.json -s3.localSocket=s3.sock -s3.port.iceberg=0"
    )
    command = line.split() + [f"{flag}={port}" for flag, port in zip(flags, environment, strict=True)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            files = S3FileSystem(use_listings_cache=False)
            for _ in range(600):
                assert server.poll() is None
                with suppress(OSError), socket.create_connection(("127.0.0.1", environment[0])):
                    files.makedirs("surveys", exist_ok=True)
                    files.pipe("surveys/ready", b"yes")
                    break
                time.sleep(0.2)
            files.rm("surveys/ready")
            yield files
        finally:
            server.kill()
