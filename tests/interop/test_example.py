"""Copy this file to test your own S3 code against a provider that fails and ages on demand.

It needs pytest, boto3 and requests, and `s3lingo` on PATH or named by the variable S3LINGO.
"""

import contextlib
import os
import socket
import subprocess
import time

import boto3
import pytest
import requests


@contextlib.contextmanager
def s3lingo(command, *flags, **settings):
    """Runs a subcommand on a free port, and yields its URL."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        host, port = spare.getsockname()
    flags += ("--listen", f"{host}:{port}") if command == "mock" else ()
    settings["listen"] = f"{host}:{port}"
    environment = {f"S3LINGO_{key.upper()}": value for key, value in settings.items()}
    program = os.environ.get("S3LINGO", "s3lingo")
    with subprocess.Popen([program, command, *flags], env=os.environ | environment) as process:
        try:
            while not is_open(host, port):
                assert process.poll() is None, f"s3lingo {command} did not start"
                time.sleep(0.02)
            yield f"http://{host}:{port}"
        finally:
            process.kill()


def is_open(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


@pytest.fixture
def provider():
    with s3lingo("mock", "--dialect", "obs", "--bucket", "photos") as url:
        yield url


@pytest.fixture
def s3(provider):
    with s3lingo(
        "serve",
        clients__app__access_key="app",
        clients__app__secret_key="app-secret",
        backends__obs__dialect="obs",
        backends__obs__endpoint=provider,
        backends__obs__region="eu-de",
        backends__obs__access_key="mock",
        backends__obs__secret_key="mock-secret",
    ) as url:
        keys = {"aws_access_key_id": "app", "aws_secret_access_key": "app-secret"}
        yield boto3.client("s3", "us-east-1", endpoint_url=url, **keys)


def test_an_upload_outlasts_a_fault(s3, provider):
    fault = {"status": 503, "code": "ServiceUnavailable", "operation": "PutObject", "times": 1}
    requests.post(f"{provider}/_mock/faults", json=fault).raise_for_status()

    s3.put_object(Bucket="photos", Key="cat.jpg", Body=b"meow")

    assert [entry["status"] for entry in requests.get(f"{provider}/_mock/journal").json()] == [503, 200]
    assert s3.get_object(Bucket="photos", Key="cat.jpg")["Body"].read() == b"meow"


def test_next_years_bucket(s3, provider):
    rules = [
        {"Filter": {"Prefix": "tmp/"}, "Expiration": {"Days": 7}},
        {"Filter": {"Prefix": "raw/"}, "Transitions": [{"Days": 90, "StorageClass": "GLACIER"}]},
    ]
    rules = [rule | {"Status": "Enabled"} for rule in rules]
    s3.put_bucket_lifecycle_configuration(Bucket="photos", LifecycleConfiguration={"Rules": rules})
    for key in ("cat.jpg", "raw/cat.dng", "tmp/preview.jpg"):
        s3.put_object(Bucket="photos", Key=key, Body=b"meow")

    requests.post(f"{provider}/_mock/clock", json={"advance_days": 365}).raise_for_status()

    left = {item["Key"]: item["StorageClass"] for item in s3.list_objects_v2(Bucket="photos")["Contents"]}
    assert left == {"cat.jpg": "STANDARD", "raw/cat.dng": "GLACIER"}
