"""boto3 retries a provider's passing troubles, and nothing else."""

import random
import types

import botocore.endpoint
import harness
import pytest
from harness import MIB, read, refusal

THROTTLES = {
    "s3": (503, "SlowDown"),
    "obs": (503, "ServiceUnavailable"),
    "ks3": (429, "TooManyRequests"),
    "yandex": (429, "TooManyRequests"),
}
TROUBLES = {
    "internal error": {"status": 500, "code": "InternalError"},
    "error page": {"effect": "html_error", "status": 502},
    "empty reply": {"effect": "reply", "status": 503},
    "reset": {"effect": "reset"},
}
BODY = random.Random(1).randbytes(MIB)


@pytest.fixture(scope="module")
def gateways(mocks, certificate):
    """These leave all retrying to the client."""
    backends, limits = {name: mock.settings() for name, mock in mocks.items()}, {"retries": 0}
    with (
        harness.gateway(backends, limits=limits) as plain,
        harness.gateway(backends, certificate, limits=limits) as secure,
    ):
        yield {"http": plain, "https": secure}


@pytest.fixture
def patient(gateway, monkeypatch):
    """boto3 with three attempts, and no pause between them."""
    monkeypatch.setattr(botocore.endpoint, "time", types.SimpleNamespace(sleep=lambda seconds: None))
    return gateway.client(retries={"mode": "standard", "total_max_attempts": 3})


def retries(reply):
    return reply["ResponseMetadata"]["RetryAttempts"]


@pytest.mark.parametrize("trouble", TROUBLES)
def test_an_upload_outlasts_passing_trouble(patient, mock, bucket, trouble):
    mock.fault(**TROUBLES[trouble], operation="PutObject", times=2)
    assert retries(patient.put_object(Bucket=bucket, Key="k", Body=BODY)) == 2
    assert read(patient, bucket, "k") == BODY


def test_throttling_is_seen_as_such(s3, patient, mock, bucket):
    status, code = THROTTLES[mock.dialect]
    mock.fault(status=status, code=code, times=3)
    aws_code = "ServiceUnavailable" if mock.dialect == "obs" else "SlowDown"
    assert refusal(s3.put_object, Bucket=bucket, Key="k", Body=b"hello") == (503, aws_code)
    assert retries(patient.put_object(Bucket=bucket, Key="k", Body=b"hello")) == 2


def test_a_refusal_is_final_and_keeps_the_providers_request_id(patient, mock, bucket):
    mock.fault(status=403, code="AccessDenied")
    with pytest.raises(patient.exceptions.ClientError) as caught:
        patient.put_object(Bucket=bucket, Key="k", Body=BODY)
    reply = caught.value.response
    assert (reply["Error"]["Code"], retries(reply), len(mock.journal())) == ("AccessDenied", 0, 1)
    assert reply["Error"]["BackendRequestId"] not in ("", reply["ResponseMetadata"]["RequestId"])


def test_a_download_that_breaks_off_is_made_again(patient, mock, bucket, tmp_path):
    patient.put_object(Bucket=bucket, Key="k", Body=BODY)
    mock.fault(effect="truncate_body", operation="GetObject", times=1)
    patient.download_file(bucket, "k", tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == BODY
    assert len(mock.journal(operation="GetObject")) == 2


def test_an_error_inside_a_200_is_retried(patient, mock, bucket):
    patient.put_object(Bucket=bucket, Key="k", Body=b"hello")
    mock.fault(effect="error_in_200", code="InternalError", millis=1, operation="CopyObject", times=1)
    assert retries(patient.copy_object(Bucket=bucket, Key="copy", CopySource=f"{bucket}/k")) == 1
    assert read(patient, bucket, "copy") == b"hello"


@pytest.mark.parametrize("dialect", ["yandex"])
def test_the_management_api_is_retried_too(patient, mock, bucket):
    mock.fault(status=429, code="RESOURCE_EXHAUSTED", operation="Bucket.Update", times=1)
    mock.fault(effect="failed_operation", code="UNAVAILABLE", times=1)
    reply = patient.put_bucket_versioning(Bucket=bucket, VersioningConfiguration={"Status": "Enabled"})
    assert (retries(reply), patient.get_bucket_versioning(Bucket=bucket)["Status"]) == (2, "Enabled")
