"""Each way in which boto3 signs, uploads and retries, over HTTP and HTTPS, on every dialect."""

import base64
import hashlib
import io
import random

import harness
import pytest
import requests
from boto3.s3.transfer import TransferConfig
from harness import MIB, keys, read, refusal

# The digests of "hello".
CHECKSUMS = {
    "CRC32": "NhCmhg==",
    "CRC32C": "mnG7TA==",
    "CRC64NVME": "M3eFcAZSQlc=",
    **{
        name: base64.b64encode(hashlib.new(name, b"hello").digest()).decode()
        for name in ("SHA1", "SHA256", "SHA512")
    },
}
LARGE = random.Random(1).randbytes(10 * MIB + 17)
IN_PARTS = TransferConfig(multipart_threshold=5 * MIB, multipart_chunksize=5 * MIB)
ODD_KEY = "a b+c/t%2F ключ"

both_signatures = pytest.mark.parametrize("signature", ["s3", "s3v4"])


def sent_requests(s3):
    """A list that fills with what the client puts on the wire."""
    sent = []
    s3.meta.events.register("before-send.s3", lambda request, **_: sent.append(request))
    return sent


def http(gateway, method, url, **options):
    return requests.request(method, url, verify=gateway.ca_file or True, timeout=30, **options)


def test_default_checksums(s3, scheme, mock, bucket):
    sent = sent_requests(s3)
    reply = s3.put_object(Bucket=bucket, Key="k", Body=b"hello", ContentEncoding="gzip")
    assert reply["ChecksumCRC32"] == CHECKSUMS["CRC32"]
    is_trailer = sent[0].headers["X-Amz-Content-SHA256"] == b"STREAMING-UNSIGNED-PAYLOAD-TRAILER"
    assert is_trailer == (scheme == "https")
    [received] = mock.journal(operation="PutObject")
    assert (received["body"], dict(received["headers"])["content-length"]) == ("hello", "5")
    assert s3.head_object(Bucket=bucket, Key="k")["ContentEncoding"] == "gzip"
    s3.put_object(Bucket=bucket, Key="k", Body=b"hello")
    assert "ContentEncoding" not in s3.head_object(Bucket=bucket, Key="k")
    assert (read(s3, bucket, "k"), read(s3, bucket, "k", Range="bytes=1-2")) == (b"hello", b"el")
    deleted = s3.delete_objects(Bucket=bucket, Delete={"Objects": [{"Key": "k"}, {"Key": "absent"}]})
    assert sorted(item["Key"] for item in deleted["Deleted"]) == ["absent", "k"]
    assert keys(s3, bucket) == []


@pytest.mark.parametrize("algorithm", CHECKSUMS)
def test_each_checksum(s3, bucket, algorithm):
    field, at = f"Checksum{algorithm}", {"Bucket": bucket, "Key": "k"}
    assert refusal(s3.put_object, **at, Body=b"jello", **{field: CHECKSUMS[algorithm]}) == (400, "BadDigest")
    assert keys(s3, bucket) == []
    assert s3.put_object(**at, Body=b"hello", ChecksumAlgorithm=algorithm)[field] == CHECKSUMS[algorithm]
    assert read(s3, bucket, "k", ChecksumMode="ENABLED") == b"hello"

    at["UploadId"] = s3.create_multipart_upload(**at, ChecksumAlgorithm=algorithm)["UploadId"]
    part = s3.upload_part(**at, PartNumber=1, Body=b"again", ChecksumAlgorithm=algorithm)
    parts = [{"PartNumber": 1, "ETag": part["ETag"], field: part[field]}]
    s3.complete_multipart_upload(**at, MultipartUpload={"Parts": parts})
    assert read(s3, bucket, "k", ChecksumMode="ENABLED") == b"again"


@pytest.mark.parametrize("algorithm", ["XXHASH64", "XXHASH3", "XXHASH128"])
def test_a_checksum_that_cannot_be_verified_is_refused(s3, mock, bucket, algorithm):
    refused = refusal(s3.put_object, Bucket=bucket, Key="k", Body=b"hello", ChecksumAlgorithm=algorithm)
    assert (refused, mock.journal()) == ((501, "NotImplemented"), [])


@pytest.mark.parametrize("dialect", ["s3"])
def test_a_checksum_reaches_the_backend_once(s3, mock, bucket):
    """Ceph checks the signature against one of a repeated header's values, and so refuses it."""
    s3.put_object(Bucket=bucket, Key="k", Body=b"hello")
    [received] = mock.journal()
    assert [value for name, value in received["headers"] if name == "x-amz-checksum-crc32"] == ["NhCmhg=="]


def test_the_transfer_manager(s3, mock, bucket):
    described = {"ContentType": "video/mp4", "Metadata": {"colour": "red"}}
    s3.upload_fileobj(io.BytesIO(LARGE), bucket, ODD_KEY, described, Config=IN_PARTS)
    assert len(mock.journal(operation="UploadPart")) == 3
    head = s3.head_object(Bucket=bucket, Key=ODD_KEY)
    assert {field: head[field] for field in described} == described
    s3.copy({"Bucket": bucket, "Key": ODD_KEY}, bucket, "copy", Config=IN_PARTS)
    assert len(mock.journal(operation="UploadPartCopy")) == 3
    for key in (ODD_KEY, "copy"):
        s3.download_fileobj(bucket, key, received := io.BytesIO(), Config=IN_PARTS)
        assert hashlib.md5(received.getvalue()).digest() == hashlib.md5(LARGE).digest()


@both_signatures
def test_presigned_urls(gateway, bucket, signature):
    s3, at = gateway.client(signature_version=signature), {"Bucket": bucket, "Key": ODD_KEY}
    put = s3.generate_presigned_url("put_object", at | {"ContentType": "text/plain"})
    assert ("X-Amz-Signature=" in put) == (signature == "s3v4")
    assert http(gateway, "PUT", put, data=b"hello", headers={"Content-Type": "text/html"}).status_code == 403
    assert http(gateway, "PUT", put, data=b"hello", headers={"Content-Type": "text/plain"}).status_code == 200

    disposition = 'attachment; filename="a b.txt"'
    get = s3.generate_presigned_url("get_object", at | {"ResponseContentDisposition": disposition})
    reply = http(gateway, "GET", get)
    assert (reply.text, reply.headers["Content-Disposition"]) == ("hello", disposition)
    assert http(gateway, "GET", get.replace("attachment", "inline")).status_code == 403


@both_signatures
def test_presigned_urls_with_metadata(gateway, bucket, signature):
    s3, at = gateway.client(signature_version=signature), {"Bucket": bucket, "Key": "k"}
    url = s3.generate_presigned_url("put_object", at | {"Metadata": {"colour": "red"}})
    # With SigV2, boto3 moves the header into the query.
    headers = {"x-amz-meta-colour": "red"} if signature == "s3v4" else {}
    reply = http(gateway, "PUT", url, data=b"hello", headers=headers)
    assert reply.status_code == 200, reply.text
    assert s3.head_object(**at)["Metadata"] == {"colour": "red"}


@both_signatures
def test_presigned_forms(gateway, bucket, signature):
    s3, fields = gateway.client(signature_version=signature), {"x-amz-meta-colour": "red"}
    form = s3.generate_presigned_post(
        bucket, "up/${filename}", fields, [{**fields}, ["content-length-range", 1, 9]]
    )

    def post(data, **changes):
        return http(
            gateway, "POST", form["url"], data=form["fields"] | changes, files={"file": ("a b", data)}
        )

    assert post(b"hello", key="elsewhere").status_code == 403
    assert "<Code>EntityTooLarge</Code>" in post(b"ten bytes!").text
    assert keys(s3, bucket) == []
    assert post(b"hello").status_code == 204
    reply = s3.get_object(Bucket=bucket, Key="up/a b")
    assert (reply["Body"].read(), reply["Metadata"]) == (b"hello", {"colour": "red"})


def test_sigv2(gateway, bucket):
    s3, at = gateway.client(signature_version="s3"), {"Bucket": bucket, "Key": ODD_KEY}
    sent = sent_requests(s3)
    s3.put_object(**at, Body=b"hello", Metadata={"colour": "deep  red"})
    assert sent[0].headers["Authorization"].startswith(b"AWS app:")
    s3.put_object_tagging(**at, Tagging={"TagSet": [{"Key": "a", "Value": "b"}]})
    s3.copy_object(Bucket=bucket, Key="copy", CopySource=at)
    assert read(s3, bucket, "copy", ResponseContentType="text/x; a=b") == b"hello"
    assert s3.get_object_tagging(Bucket=bucket, Key="copy")["TagSet"] == [{"Key": "a", "Value": "b"}]
    s3.upload_fileobj(io.BytesIO(b"parts"), bucket, "m", Config=TransferConfig(multipart_threshold=1))
    assert keys(s3, bucket) == keys(s3, bucket, "list_objects") == [ODD_KEY, "copy", "m"]
    s3.delete_objects(Bucket=bucket, Delete={"Objects": [{"Key": key} for key in (ODD_KEY, "copy", "m")]})
    assert refusal(s3.get_bucket_lifecycle_configuration, Bucket=bucket)[0] == 404
    s3.delete_bucket(Bucket=bucket)


@both_signatures
def test_a_wrong_secret_reaches_no_backend(gateway, mock, bucket, signature):
    s3 = harness.Gateway(gateway.url, gateway.ca_file, secret="wrong").client(signature_version=signature)
    for size in (0, 5, MIB):
        assert refusal(s3.put_object, Bucket=bucket, Key="k", Body=bytes(size)) == (
            403,
            "SignatureDoesNotMatch",
        )
    assert mock.journal() == []


def test_customer_keys(s3, mock, bucket):
    key, other = ({"SSECustomerAlgorithm": "AES256", "SSECustomerKey": letter * 32} for letter in "ab")
    at = {"Bucket": bucket, "Key": "k"}
    if mock.dialect == "yandex":
        assert refusal(s3.put_object, **at, Body=b"hello", **key) == (501, "NotImplemented")
        assert mock.journal() == []
        return
    reply = s3.put_object(**at, Body=b"hello", **key)
    assert reply["SSECustomerKeyMD5"] == base64.b64encode(hashlib.md5(b"a" * 32).digest()).decode()
    assert read(s3, bucket, "k", **key) == b"hello"
    assert refusal(s3.get_object, **at)[0] == 400
    assert refusal(s3.get_object, **at, **other)[0] in (400, 403)
    source_key = {f"CopySource{name}": value for name, value in key.items()}
    s3.copy_object(Bucket=bucket, Key="copy", CopySource=at, **source_key, **other)
    assert read(s3, bucket, "copy", **other) == b"hello"
    s3.upload_fileobj(io.BytesIO(b"parts"), bucket, "m", key, Config=TransferConfig(multipart_threshold=1))
    assert read(s3, bucket, "m", **key) == b"parts"


def test_an_empty_upload_does_not_stall_the_next(gateway, mock, bucket):
    s3 = gateway.client(read_timeout=10)
    for body in (b"", b"hello", b"", b"", b"again"):
        s3.put_object(Bucket=bucket, Key="k", Body=io.BytesIO(body))
    assert [entry["body"] for entry in mock.journal()] == ["", "hello", "", "", "again"]


def test_an_error_inside_a_slow_200(s3, mock, bucket):
    at = {"Bucket": bucket, "Key": "k"}
    at["UploadId"] = s3.create_multipart_upload(**at)["UploadId"]
    parts = {"Parts": [{"PartNumber": 1, "ETag": s3.upload_part(**at, PartNumber=1, Body=b"hello")["ETag"]}]}
    mock.fault(effect="error_in_200", code="InternalError", millis=300, operation="CompleteMultipartUpload")
    assert refusal(s3.complete_multipart_upload, **at, MultipartUpload=parts) == (500, "InternalError")
    assert keys(s3, bucket) == []
    mock.control("DELETE", "faults")
    s3.complete_multipart_upload(**at, MultipartUpload=parts)
    assert read(s3, bucket, "k") == b"hello"


@pytest.mark.parametrize("style", ["path", "virtual"])
@pytest.mark.parametrize("scheme", ["http"])
def test_aws_host_names_through_http_proxy(gateway, mock, bucket, style, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", gateway.url)
    aws = harness.Gateway("http://s3.us-east-1.amazonaws.com")
    s3 = aws.client(s3={"addressing_style": style})
    sent = sent_requests(s3)
    s3.put_object(Bucket=bucket, Key=ODD_KEY, Body=b"hello")
    assert (read(s3, bucket, ODD_KEY), keys(s3, bucket)) == (b"hello", [ODD_KEY])
    assert sent[0].url.startswith(f"http://{bucket}.s3." if style == "virtual" else "http://s3.")
