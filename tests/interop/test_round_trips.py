"""What boto3 puts, it gets back deeply equal. What Yandex is sent passes its protobuf classes."""

import json
from datetime import UTC, datetime

import harness
import protobuf_judge
import pytest

DEFAULT_FLOOR, OTHER_FLOOR = "all_storage_classes_128K", "varies_by_storage_class"
EXPIRY = {"Status": "Enabled", "Expiration": {"Days": 400}}
IA, GLACIER = {"Days": 30, "StorageClass": "STANDARD_IA"}, {"Days": 90, "StorageClass": "GLACIER"}
TAGS = [{"Key": "tier", "Value": "b"}, {"Key": "env", "Value": "prod"}]


def rule(**parts):
    return {"ID": "r", "Status": "Enabled", "Filter": {"Prefix": "logs/"}, **parts}


SHAPES = {
    "empty filter": [{"ID": "r", "Filter": {}, **EXPIRY}],
    "empty prefix in a filter": [{"ID": "r", "Filter": {"Prefix": ""}, **EXPIRY}],
    "empty bare prefix": [{"ID": "r", "Prefix": "", **EXPIRY}],
    "bare prefix": [{"ID": "r", "Prefix": "tmp/", **EXPIRY}],
    "transitions in time order": [rule(Transitions=[IA, GLACIER])],
    "transitions in reverse": [rule(Transitions=[GLACIER, IA])],
    "one zone and deep archive": [
        rule(Transitions=[IA | {"StorageClass": "ONEZONE_IA"}, {"Days": 180, "StorageClass": "DEEP_ARCHIVE"}])
    ],
    "no IDs": [{"Filter": {"Prefix": prefix}, **EXPIRY} for prefix in ("b/", "a/")],
    "markup in text": [{"ID": "a&b <ü>", "Filter": {"Prefix": "x & <y>/"}, **EXPIRY}],
    "tags out of order": [{"ID": "r", "Filter": {"And": {"Prefix": "p/", "Tags": TAGS}}, **EXPIRY}],
    "a past date": [rule(Expiration={"Date": datetime(2020, 1, 1, tzinfo=UTC)})],
    "noncurrent and uploads": [
        rule(
            Status="Disabled",
            NoncurrentVersionExpiration={"NoncurrentDays": 400},
            NoncurrentVersionTransitions=[{"NoncurrentDays": 30, "StorageClass": "GLACIER"}],
            AbortIncompleteMultipartUpload={"DaysAfterInitiation": 7},
        )
    ],
    "IDs out of order": [{"ID": name, "Filter": {"Prefix": f"{name}/"}, **EXPIRY} for name in "bca"],
}
# Yandex has these; OBS and KS3 do not.
RARER_SHAPES = {
    "size bounds": [
        rule(Filter={"And": {"ObjectSizeGreaterThan": 5, "ObjectSizeLessThan": 2**40}}, **EXPIRY)
    ],
    "one tag": [rule(Filter={"Tag": {"Key": "flag", "Value": ""}}, **EXPIRY)],
    "delete markers": [rule(Expiration={"ExpiredObjectDeleteMarker": True})],
    "newer versions": [rule(NoncurrentVersionExpiration={"NoncurrentDays": 9, "NewerNoncurrentVersions": 3})],
    "future dates": [
        rule(Transitions=[{"Date": datetime(2090, 1, 1, tzinfo=UTC), "StorageClass": "GLACIER"}])
    ],
    "tiering at once": [rule(Transitions=[{"Days": 0, "StorageClass": "INTELLIGENT_TIERING"}])],
}


@pytest.fixture
def scheme():
    return "http"


def judged_updates(mock):
    """The masks of the updates that the mock received, each of which must be sound."""
    bodies = [entry["body"] for entry in mock.journal(operation="Bucket.Update")]
    for body in bodies:
        assert protobuf_judge.faults("UpdateBucketRequest", body) == [], body
    others = {entry["operation"] for entry in mock.journal() if entry["target"].startswith("/storage/")}
    assert others <= {"Bucket.Update", "Bucket.Get"}
    return [
        path
        for body in bodies
        for path in protobuf_judge.parse("UpdateBucketRequest", body).update_mask.paths
    ]


@pytest.mark.parametrize("floor", [None, DEFAULT_FLOOR, OTHER_FLOOR])
@pytest.mark.parametrize("name", [*harness.DIALECTS, "rgw"])
def test_rules_survive_a_restart(request, mocks, name, floor):
    if name == "rgw":
        # Ceph sorts rules by their IDs.
        backends = {
            name: request.getfixturevalue(name).settings(capabilities={"lifecycle_rule_order": False})
        }
    else:
        mocks[name].control("POST", "reset")
        backends = {name: mocks[name].settings()}
    shapes = SHAPES | (RARER_SHAPES if name in ("s3", "yandex") else {})
    buckets = {shape: harness.new_name(name) for shape in shapes}
    header = {"TransitionDefaultMinimumObjectSize": floor} if floor else {}

    with harness.gateway(backends) as before:
        s3 = before.client()
        for shape, rules in shapes.items():
            s3.create_bucket(Bucket=buckets[shape])
            s3.put_bucket_lifecycle_configuration(
                Bucket=buckets[shape], LifecycleConfiguration={"Rules": rules}, **header
            )
    with harness.gateway(backends) as after:
        s3 = after.client()
        replies = {shape: s3.get_bucket_lifecycle_configuration(Bucket=buckets[shape]) for shape in shapes}

    assert {shape: reply["Rules"] for shape, reply in replies.items()} == shapes
    floors = {reply["TransitionDefaultMinimumObjectSize"] for reply in replies.values()}
    assert floors == {floor or DEFAULT_FLOOR}
    if name == "yandex":
        assert judged_updates(mocks[name]).count("lifecycle_rules") >= len(shapes)


CORS = {
    "ID": "web",
    "AllowedMethods": ["GET", "PUT"],
    "AllowedOrigins": ["https://a.example"],
    "AllowedHeaders": ["*"],
    "ExposeHeaders": ["ETag"],
    "MaxAgeSeconds": 600,
}
WEBSITE = {
    "IndexDocument": {"Suffix": "index.html"},
    "ErrorDocument": {"Key": "error.html"},
    "RoutingRules": [
        {
            "Condition": {"KeyPrefixEquals": "old/", "HttpErrorCodeReturnedEquals": "404"},
            "Redirect": {
                "HostName": "a.example",
                "Protocol": "https",
                "HttpRedirectCode": "301",
                "ReplaceKeyPrefixWith": "new/",
            },
        }
    ],
}
KMS = {"ApplyServerSideEncryptionByDefault": {"SSEAlgorithm": "aws:kms", "KMSMasterKeyID": "key-id"}}


def lock(mode, **period):
    return {"ObjectLockEnabled": "Enabled", "Rule": {"DefaultRetention": {"Mode": mode, **period}}}


# boto3's name for the setting, Yandex's, the parameter and its value.
SETTINGS = [
    ("bucket_cors", "cors", "CORSConfiguration", {"CORSRules": [CORS]}),
    ("bucket_tagging", "tags", "Tagging", {"TagSet": TAGS}),
    ("bucket_website", "website_settings", "WebsiteConfiguration", WEBSITE),
    (
        "bucket_website",
        "website_settings",
        "WebsiteConfiguration",
        {"RedirectAllRequestsTo": {"HostName": "a.b"}},
    ),
    ("bucket_encryption", "encryption", "ServerSideEncryptionConfiguration", {"Rules": [KMS]}),
    ("bucket_versioning", "versioning", "VersioningConfiguration", {"Status": "Enabled"}),
    ("bucket_versioning", "versioning", "VersioningConfiguration", {"Status": "Suspended"}),
    ("object_lock_configuration", "object_lock", "ObjectLockConfiguration", lock("GOVERNANCE", Days=1)),
    ("object_lock_configuration", "object_lock", "ObjectLockConfiguration", lock("COMPLIANCE", Years=1)),
]


@pytest.mark.parametrize("dialect", ["yandex"])
class TestYandexSettings:
    @pytest.mark.parametrize(
        ("setting", "field", "parameter", "value"), SETTINGS, ids=[s[1] for s in SETTINGS]
    )
    def test_documents(self, s3, mock, bucket, setting, field, parameter, value):
        if field == "object_lock":
            s3.put_bucket_versioning(Bucket=bucket, VersioningConfiguration={"Status": "Enabled"})
            mock.control("DELETE", "journal")
        getattr(s3, f"put_{setting}")(Bucket=bucket, **{parameter: value})
        reply = getattr(s3, f"get_{setting}")(Bucket=bucket)
        del reply["ResponseMetadata"]
        assert reply.get(parameter, reply) == value
        if delete := getattr(s3, f"delete_{setting}", None):
            delete(Bucket=bucket)
        assert judged_updates(mock) == [field] * (2 if delete else 1)

    def test_deleting_rules(self, s3, mock, bucket):
        s3.delete_bucket_lifecycle(Bucket=bucket)
        assert judged_updates(mock) == ["lifecycle_rules"]

    def test_policies(self, s3, mock, bucket):
        statement = {"Effect": "Allow", "Principal": "*", "Action": "s3:GetObject"}
        policy = {
            "Version": "2012-10-17",
            "Statement": [statement | {"Resource": f"arn:aws:s3:::{bucket}/*"}],
        }
        s3.put_bucket_policy(Bucket=bucket, Policy=json.dumps(policy))
        assert json.loads(s3.get_bucket_policy(Bucket=bucket)["Policy"]) == policy
        s3.delete_bucket_policy(Bucket=bucket)
        assert judged_updates(mock) == ["policy"] * 2

    def test_acls(self, mock):
        guest = mock.control("GET", "")["accounts"]["guest"]
        # By default a grant that includes READ is refused, and nothing would be sent.
        backend = mock.settings(capabilities={"bucket_read_lists_only": True})
        with harness.gateway({"yandex": backend}) as gateway:
            s3, bucket = gateway.client(), harness.new_name("yandex")
            s3.create_bucket(Bucket=bucket)
            for canned in ("public-read", "public-read-write", "authenticated-read", "private"):
                s3.put_bucket_acl(Bucket=bucket, ACL=canned)
            s3.put_bucket_acl(Bucket=bucket, GrantFullControl=f"id={guest}")
            grants = s3.get_bucket_acl(Bucket=bucket)["Grants"]
        assert (guest, "FULL_CONTROL") in [(g["Grantee"]["ID"], g["Permission"]) for g in grants]
        assert judged_updates(mock) == ["acl"] * 5

    def test_a_new_bucket_with_a_lock(self, s3, mock):
        bucket = harness.new_name("yandex")
        s3.create_bucket(Bucket=bucket, ObjectLockEnabledForBucket=True)
        assert s3.get_bucket_versioning(Bucket=bucket)["Status"] == "Enabled"
        lock = s3.get_object_lock_configuration(Bucket=bucket)["ObjectLockConfiguration"]
        assert lock == {"ObjectLockEnabled": "Enabled"}
        judged_updates(mock)
