"""Backends, gateways in front of them, and the clients that the tests point at both."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import uuid
from dataclasses import dataclass
from pathlib import Path

import boto3
import botocore.config
import botocore.exceptions
import processes
import pytest
import requests

DIALECTS = ["s3", "obs", "ks3", "yandex"]
SERVERS = ["rgw", "seaweedfs"]
REGIONS = {"s3": "us-east-1", "obs": "eu-de", "ks3": "BEIJING", "yandex": "ru-central1"}
DOMAIN = "store.localhost"
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
MIB = 1 << 20


def program(name):
    """The path of a program that a test needs. In CI, its absence is a failure."""
    if found := shutil.which(name, path=SEARCH_PATH):
        return found
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    give_up(f"{name} is not installed; run tests/interop/install as root")


def run(name, *arguments, status=0, **options):
    """What the program prints, once it has exited with `status`."""
    command = [program(name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout if status == 0 else done.stdout + done.stderr


def refusal(call, **arguments):
    """The status and code with which a boto3 call fails."""
    with pytest.raises(botocore.exceptions.ClientError) as caught:
        call(**arguments)
    reply = caught.value.response
    return reply["ResponseMetadata"]["HTTPStatusCode"], reply["Error"]["Code"]


def read(s3, bucket, key, **options):
    return s3.get_object(Bucket=bucket, Key=key, **options)["Body"].read()


def keys(s3, bucket, operation="list_objects_v2", **options):
    pages = s3.get_paginator(operation).paginate(Bucket=bucket, **options)
    return [item["Key"] for page in pages for item in page.get("Contents", [])]


def new_name(backend):
    """A bucket name that is routed to this backend."""
    return f"{backend}-{uuid.uuid4().hex[:12]}"


def boto3_client(url, key, secret, region="us-east-1", verify=None, **config):
    """It makes one attempt unless told otherwise, so that a retry cannot hide a fault."""
    config = botocore.config.Config(**{"retries": {"total_max_attempts": 1}} | config)
    credentials = {"aws_access_key_id": key, "aws_secret_access_key": secret}
    return boto3.client("s3", region, endpoint_url=url, verify=verify, config=config, **credentials)


@dataclass
class Backend:
    dialect: str
    port: int
    key: str = "mock"
    secret: str = "mock-secret"

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def client(self):
        """boto3 with no gateway between."""
        return boto3_client(self.url, self.key, self.secret, REGIONS[self.dialect])

    def settings(self, **changes):
        """Its table under [backends]."""
        table = {"dialect": self.dialect, "endpoint": self.url, "region": REGIONS[self.dialect]}
        return table | {"access_key": self.key, "secret_key": self.secret} | changes


class Mock(Backend):
    def settings(self, iam=True, **changes):
        # A host name gets each provider's own style of addressing.
        table = {"endpoint": f"http://{DOMAIN}:{self.port}", "connect_to": f"127.0.0.1:{self.port}"}
        if self.dialect == "yandex" and iam:
            table |= {f"{api}_endpoint": self.url for api in ("management", "operation", "iam")}
            table["iam_token"] = "mock-iam-token"
        return super().settings(**table | changes)

    def control(self, method, path, **body):
        reply = requests.request(method, f"{self.url}/_mock/{path}", **body)
        assert reply.ok, reply.text
        return reply.json() if reply.content else None

    def fault(self, **fault):
        self.control("POST", "faults", json=fault)

    def journal(self, **match):
        return [entry for entry in self.control("GET", "journal") if match.items() <= entry.items()]

    def buckets(self):
        return self.control("GET", "")["buckets"]

    def objects(self, bucket):
        return {item["key"]: item for item in self.control("GET", f"buckets/{bucket}/objects")}


@contextlib.contextmanager
def mock(dialect, *flags):
    with processes.mock(dialect, "--domain", DOMAIN, "--account", "guest:guest-secret", *flags) as port:
        yield Mock(dialect, port)


@dataclass
class Gateway:
    url: str
    ca_file: str | None = None
    key: str = "app"
    secret: str = "app-secret"
    tour: str = ""

    @property
    def port(self):
        return int(self.url.rpartition(":")[2])

    def client(self, **config):
        return boto3_client(self.url, self.key, self.secret, verify=self.ca_file, **config)

    def environment(self, **more):
        """For a client in a process of its own."""
        credentials = {"AWS_ACCESS_KEY_ID": self.key, "AWS_SECRET_ACCESS_KEY": self.secret}
        trust = dict.fromkeys(("AWS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"), self.ca_file) if self.ca_file else {}
        return os.environ | credentials | trust | {"AWS_DEFAULT_REGION": "us-east-1"} | more

    def aws(self, *arguments, **options):
        return run("aws", "--endpoint-url", self.url, *arguments, env=self.environment(), **options)


def toml(value):
    match value:
        case dict():
            return "{" + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + "}"
        case list():
            return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


@contextlib.contextmanager
def configuration(backends, **settings):
    """A file for these backend tables. Buckets named NAME-… go to the backend NAME."""
    settings |= {
        "backends": backends,
        "routes": [{"bucket": f"{name}-*", "backend": name} for name in backends],
        "clients": {"app": {"access_key": Gateway.key, "secret_key": Gateway.secret}},
    }
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        file.writelines(f"{key} = {toml(value)}\n" for key, value in settings.items())
        file.flush()
        yield file.name


@contextlib.contextmanager
def gateway(backends, certificate=None, **settings):
    port = processes.free_port()
    if certificate:
        settings["tls"] = {"cert_file": certificate.cert_file, "key_file": certificate.key_file}
    with (
        configuration(backends, listen=f"127.0.0.1:{port}", **settings) as file,
        processes.running([processes.BINARY, "serve", "--config", file], port),
    ):
        scheme, ca_file = ("https", certificate.ca_file) if certificate else ("http", None)
        yield Gateway(f"{scheme}://127.0.0.1:{port}", ca_file)


@contextlib.contextmanager
def demo():
    """`s3lingo demo`, once it has printed its tour."""
    port, tour = processes.free_port(), ""
    command = [processes.BINARY, "demo", "--listen", f"127.0.0.1:{port}"]
    with processes.running(command, port, stdout=subprocess.PIPE, text=True) as process:
        while tour.count("/_mock/journal") < len(DIALECTS):
            line = process.stdout.readline()
            assert line, f"the demo ended after:\n{tour}"
            tour += line
        # Its access log must not fill the pipe.
        threading.Thread(target=process.stdout.read, daemon=True).start()
        yield Gateway(f"http://127.0.0.1:{port}", key="demo", secret="demo-secret", tour=tour)
