"""The servers that the tests share. Each starts when it is first needed, and each test takes a new bucket."""

import contextlib
import os
import socket

import awscrt.s3
import certificates
import processes
import pytest

pytest.register_assert_rewrite("harness")

import harness  # noqa: E402
import servers  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def loopback_only(tmp_path_factory):
    """No client sees the user's keys, settings or proxy, and none in this process can leave loopback."""
    resolve = socket.getaddrinfo

    def to_loopback(host, *rest, **options):
        assert host in ("127.0.0.1", "localhost") or host.endswith(".localhost"), f"{host} is not loopback"
        return resolve("127.0.0.1", *rest, **options)

    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            is_setting = name.startswith(("AWS_", "RCLONE_", "RESTIC_", "S3LINGO_", "XDG_", "CEPH_", "WEED_"))
            if is_setting or name.upper().endswith(("_PROXY", "_CA_BUNDLE")):
                patch.delenv(name)
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("S3LINGO", processes.BINARY)
        patch.setattr(socket, "getaddrinfo", to_loopback)
        # boto3 asks this before each transfer, and the answer can come from EC2's metadata service.
        patch.setattr(awscrt.s3, "is_optimized_for_system", lambda: False)
        yield


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    return certificates.issue(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="session")
def rgw(tmp_path_factory):
    with servers.rgw(tmp_path_factory.mktemp("rgw")) as server:
        yield server


@pytest.fixture(scope="session")
def seaweedfs(tmp_path_factory):
    with servers.seaweedfs(tmp_path_factory.mktemp("weed")) as server:
        yield server


@pytest.fixture(scope="session")
def mocks():
    with contextlib.ExitStack() as stack:
        yield {dialect: stack.enter_context(harness.mock(dialect)) for dialect in harness.DIALECTS}


@pytest.fixture(scope="session")
def gateways(mocks, certificate):
    backends = {name: mock.settings() for name, mock in mocks.items()}
    with harness.gateway(backends) as plain, harness.gateway(backends, certificate) as secure:
        yield {"http": plain, "https": secure}


@pytest.fixture(params=harness.DIALECTS)
def dialect(request):
    return request.param


@pytest.fixture(params=["http", "https"])
def scheme(request):
    return request.param


@pytest.fixture
def mock(mocks, dialect):
    mocks[dialect].control("POST", "reset")
    return mocks[dialect]


@pytest.fixture
def gateway(gateways, scheme):
    return gateways[scheme]


@pytest.fixture
def s3(gateway):
    return gateway.client()


@pytest.fixture
def bucket(s3, mock):
    name = harness.new_name(mock.dialect)
    s3.create_bucket(Bucket=name)
    mock.control("DELETE", "journal")
    return name
