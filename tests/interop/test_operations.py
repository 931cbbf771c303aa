"""The everyday operations, by boto3 and the AWS CLI, on the demo's four mocks and on two real servers."""

import json

import harness
import pytest
from harness import keys, read, refusal

HELLO_ETAG = '"5d41402abc4b2a76b9719d911017c592"'
RULES = [
    {"ID": "logs", "Status": "Enabled", "Filter": {"Prefix": "logs/"}, "Expiration": {"Days": 365}},
    {
        "ID": "uploads",
        "Status": "Disabled",
        "Filter": {"Prefix": "tmp/"},
        "AbortIncompleteMultipartUpload": {"DaysAfterInitiation": 7},
    },
]
ODD_KEYS = ["a b", " edge ", "c++.rpm", "t%2F.txt", "t/.txt", "100%", "a@b", "what?acl#x", "<&>'\""]
ODD_KEYS += ["a=b;c,d:e", "~*()!$", "ключ/中文", "🪣", "..a", "a..b/c..", "a/b", "lead"]
# SeaweedFS keeps objects as files, so these are paths to it.
PATH_LIKE_KEYS = ["a//b", "/lead", "//two", ".", "..", "./a", "a/../b", "a/..", "../../up", "back\\slash"]


@pytest.fixture(scope="module", params=harness.DIALECTS + harness.SERVERS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def gateway(request, name):
    if name in harness.DIALECTS:
        started = harness.demo()
    else:
        started = harness.gateway({name: request.getfixturevalue(name).settings()})
    with started as gateway:
        yield gateway


@pytest.fixture
def bucket(s3, name):
    """The demo's own bucket, or a new one on a real server. It is left empty."""
    bucket = f"{name}-demo" if name in harness.DIALECTS else harness.new_name(name)
    if name in harness.SERVERS:
        s3.create_bucket(Bucket=bucket)
    yield bucket
    for key in keys(s3, bucket):
        s3.delete_object(Bucket=bucket, Key=key)


def test_boto3_buckets(s3, name):
    bucket = harness.new_name(name)
    assert refusal(s3.head_bucket, Bucket=bucket) == (404, "404")
    s3.create_bucket(Bucket=bucket)
    assert s3.head_bucket(Bucket=bucket)["BucketRegion"] == "us-east-1"
    assert s3.get_bucket_location(Bucket=bucket)["LocationConstraint"] is None
    assert bucket in [item["Name"] for item in s3.list_buckets()["Buckets"]]
    s3.put_object(Bucket=bucket, Key="k", Body=b"hello")
    # SeaweedFS deletes a bucket with all that is in it.
    if name != "seaweedfs":
        assert refusal(s3.delete_bucket, Bucket=bucket) == (409, "BucketNotEmpty")
    s3.delete_object(Bucket=bucket, Key="k")
    s3.delete_bucket(Bucket=bucket)
    assert bucket not in [item["Name"] for item in s3.list_buckets()["Buckets"]]
    assert refusal(s3.list_objects_v2, Bucket=bucket) == (404, "NoSuchBucket")


def test_boto3_objects(s3, bucket):
    at = {"Bucket": bucket, "Key": "k"}
    described = {
        "ContentType": "text/plain; charset=utf-8",
        "CacheControl": "max-age=60",
        "ContentDisposition": 'attachment; filename="a b.txt"',
        "Metadata": {"colour": "deep red", "a-b": "1"},
    }
    assert s3.put_object(**at, Body=b"hello", **described)["ETag"] == HELLO_ETAG
    for reply in (s3.head_object(**at), s3.get_object(**at)):
        expected = described | {"ETag": HELLO_ETAG, "ContentLength": 5}
        assert {field: reply.get(field) for field in expected} == expected
    assert reply["Body"].read() == b"hello"
    s3.put_object(**at, Body=b"again")
    assert read(s3, bucket, "k") == b"again"
    for _ in range(2):
        assert s3.delete_object(**at)["ResponseMetadata"]["HTTPStatusCode"] == 204
    assert refusal(s3.get_object, **at) == (404, "NoSuchKey")
    assert refusal(s3.head_object, **at) == (404, "404")


@pytest.mark.parametrize(
    ("asked", "span", "data"),
    [("1-2", "1-2", b"el"), ("0-0", "0-0", b"h"), ("3-", "3-4", b"lo"), ("-2", "3-4", b"lo")]
    + [("2-99", "2-4", b"llo")],
)
def test_boto3_ranges(s3, bucket, asked, span, data):
    s3.put_object(Bucket=bucket, Key="k", Body=b"hello")
    # Before and after the cache has seen the whole object.
    for _ in range(2):
        reply = s3.get_object(Bucket=bucket, Key="k", Range=f"bytes={asked}")
        assert (reply["ContentRange"], reply["Body"].read()) == (f"bytes {span}/5", data)
        assert refusal(s3.get_object, Bucket=bucket, Key="k", Range="bytes=5-9") == (416, "InvalidRange")
        assert read(s3, bucket, "k") == b"hello"


def test_boto3_conditions(s3, bucket):
    at, failed = {"Bucket": bucket, "Key": "k"}, (412, "PreconditionFailed")
    s3.put_object(**at, Body=b"hello")
    for _ in range(2):
        assert refusal(s3.get_object, **at, IfMatch='"other"') == failed
        assert refusal(s3.get_object, **at, IfUnmodifiedSince="2001-01-01") == failed
        assert refusal(s3.get_object, **at, IfNoneMatch=HELLO_ETAG)[0] == 304
        assert refusal(s3.head_object, **at, IfNoneMatch=HELLO_ETAG)[0] == 304
        assert refusal(s3.get_object, **at, IfModifiedSince=s3.head_object(**at)["LastModified"])[0] == 304
        for met in ({"IfMatch": HELLO_ETAG}, {"IfNoneMatch": '"other"'}, {"IfModifiedSince": "2001-01-01"}):
            assert read(s3, bucket, "k", **met) == b"hello"


@pytest.mark.parametrize("operation", ["list_objects", "list_objects_v2"])
def test_boto3_listing(s3, bucket, operation):
    names = ["a", "b/1", "b/2", "c", "d/1"]
    for key in names:
        s3.put_object(Bucket=bucket, Key=key, Body=b"hello")
    paginate = s3.get_paginator(operation).paginate
    pages = [page["Contents"] for page in paginate(Bucket=bucket, MaxKeys=2)]
    assert [[item["Key"] for item in page] for page in pages] == [["a", "b/1"], ["b/2", "c"], ["d/1"]]
    assert [pages[0][0][field] for field in ("Size", "ETag", "StorageClass")] == [5, HELLO_ETAG, "STANDARD"]
    folded = paginate(Bucket=bucket, Delimiter="/", MaxKeys=1).build_full_result()
    assert [item["Key"] for item in folded["Contents"]] == ["a", "c"]
    assert folded["CommonPrefixes"] == [{"Prefix": "b/"}, {"Prefix": "d/"}]
    assert keys(s3, bucket, operation, Prefix="b/") == ["b/1", "b/2"]
    after = "Marker" if operation == "list_objects" else "StartAfter"
    assert keys(s3, bucket, operation, **{after: "b/1"}) == ["b/2", "c", "d/1"]


def test_boto3_lifecycle(s3, bucket):
    s3.put_bucket_lifecycle_configuration(Bucket=bucket, LifecycleConfiguration={"Rules": RULES})
    assert s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"] == RULES
    s3.delete_bucket_lifecycle(Bucket=bucket)
    missing = refusal(s3.get_bucket_lifecycle_configuration, Bucket=bucket)
    assert missing == (404, "NoSuchLifecycleConfiguration")


def test_odd_keys_survive(s3, bucket, name):
    odd = ODD_KEYS if name == "seaweedfs" else ODD_KEYS + PATH_LIKE_KEYS
    for key in odd:
        s3.put_object(Bucket=bucket, Key=key, Body=key.encode())
    assert [read(s3, bucket, key).decode() for key in odd] == odd
    for operation in ("list_objects", "list_objects_v2"):
        assert sorted(keys(s3, bucket, operation, MaxKeys=3)) == sorted(odd)
    for key in odd:
        s3.delete_object(Bucket=bucket, Key=key)
    assert keys(s3, bucket) == []


def test_seaweedfs_treats_path_like_keys_as_it_does_without_the_gateway(seaweedfs):
    def outcomes(s3):
        bucket = harness.new_name("seaweedfs")
        s3.create_bucket(Bucket=bucket)
        for key in PATH_LIKE_KEYS:
            try:
                s3.put_object(Bucket=bucket, Key=key, Body=key.encode())
                yield key, read(s3, bucket, key), keys(s3, bucket)
            except s3.exceptions.ClientError as error:
                yield key, error.response["ResponseMetadata"]["HTTPStatusCode"]

    with harness.gateway({"seaweedfs": seaweedfs.settings()}) as gateway:
        assert list(outcomes(gateway.client())) == list(outcomes(seaweedfs.client()))


def test_odd_keys_never_leave_their_bucket(s3, name):
    bucket, neighbour = harness.new_name(name), harness.new_name(name)
    for each in (bucket, neighbour):
        s3.create_bucket(Bucket=each)
    s3.put_object(Bucket=neighbour, Key="k", Body=b"hello")
    for way in ("../", "/../", "a/../../", "./../", "%2E%2E/", "..%2F", "..\\", "/", "../../buckets/"):
        at = {"Bucket": bucket, "Key": f"{way}{neighbour}/k"}
        assert refusal(s3.get_object, **at)[0] in (400, 404)
        try:
            s3.put_object(**at, Body=b"intruder")
            assert s3.get_object(**at)["Body"].read() == b"intruder"
            s3.delete_object(**at)
        except s3.exceptions.ClientError as error:
            assert (name, error.response["ResponseMetadata"]["HTTPStatusCode"]) == ("seaweedfs", 400)
        # The listing is never cached.
        listed = s3.list_objects_v2(Bucket=neighbour)["Contents"]
        assert [(item["Key"], item["ETag"]) for item in listed] == [("k", HELLO_ETAG)]


def test_the_aws_cli(gateway, bucket, name, tmp_path):
    def api(command, *arguments, bucket=bucket, status=0):
        printed = gateway.aws("s3api", command, "--bucket", bucket, *arguments, status=status)
        return json.loads(printed) if printed and status == 0 else printed

    new, key, file = harness.new_name(name), ["--key", "dir/a b+ü"], tmp_path / "file"
    api("create-bucket", bucket=new)
    assert api("head-bucket", bucket=new)["BucketRegion"] == "us-east-1"
    api("delete-bucket", bucket=new)
    listed = gateway.aws("s3", "ls").split()
    assert bucket in listed and new not in listed
    assert api("get-bucket-location") == {"LocationConstraint": None}

    file.write_text("hello")
    assert api("put-object", *key, "--body", file, "--metadata", "colour=red")["ETag"] == HELLO_ETAG
    assert api("head-object", *key)["Metadata"] == {"colour": "red"}
    api("get-object", *key, "--range", "bytes=1-3", "--if-match", HELLO_ETAG, file)
    assert file.read_text() == "ell"
    assert "(PreconditionFailed)" in api("get-object", *key, "--if-match", '"other"', file, status=255)
    for command in ("list-objects", "list-objects-v2"):
        assert api(command, "--query", "Contents[].Key") == ["dir/a b+ü"]
    api("delete-object", *key)

    api("put-bucket-lifecycle-configuration", "--lifecycle-configuration", json.dumps({"Rules": RULES}))
    assert api("get-bucket-lifecycle-configuration")["Rules"] == RULES
    api("delete-bucket-lifecycle")
    s3 = gateway.client()
    assert keys(s3, bucket) == []
    assert refusal(s3.get_bucket_lifecycle_configuration, Bucket=bucket)[0] == 404
