"""What boto3 writes through the gateway, a vendor's SDK reads from the provider; and the reverse."""

import ks3.connection
import ks3.tagging
import obs
import pytest
from harness import DOMAIN, keys, read
from ks3.xmlParsers import bucketLifecycle as ks3_lifecycle
from test_vendor_sdks import ok

KEY = "a b+c/t%2F ключ"
DESCRIBED = {"ContentType": "text/x-note", "CacheControl": "max-age=60", "Metadata": {"colour": "deep red"}}
RULE = {
    "ID": "tier",
    "Status": "Enabled",
    "Filter": {"Prefix": "logs/"},
    "Expiration": {"Days": 365},
    "Transitions": [{"Days": 30, "StorageClass": "STANDARD_IA"}, {"Days": 90, "StorageClass": "GLACIER"}],
}
CLASSES = ["STANDARD", "STANDARD_IA", "GLACIER"]


@pytest.fixture
def scheme():
    return "http"


def write_with_boto3(s3, bucket):
    s3.put_object(Bucket=bucket, Key=KEY, Body=b"hello", **DESCRIBED)
    for name in CLASSES:
        s3.put_object(Bucket=bucket, Key=f"class/{name}", Body=b"x", StorageClass=name)
    s3.put_bucket_lifecycle_configuration(Bucket=bucket, LifecycleConfiguration={"Rules": [RULE]})


def check_with_boto3(s3, bucket):
    reply = s3.get_object(Bucket=bucket, Key=KEY)
    assert (reply["Body"].read(), {field: reply[field] for field in DESCRIBED}) == (b"hello", DESCRIBED)
    listed = s3.list_objects_v2(Bucket=bucket, Prefix="class/")["Contents"]
    assert {item["Key"]: item["StorageClass"] for item in listed} == {
        f"class/{name}": name for name in CLASSES
    }
    heads = [s3.head_object(Bucket=bucket, Key=f"class/{name}") for name in CLASSES]
    assert [head.get("StorageClass") for head in heads] == [None, "STANDARD_IA", "GLACIER"]
    assert s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"] == [RULE]


@pytest.mark.parametrize("dialect", ["obs"])
class TestObs:
    NATIVE = {"class/STANDARD": "STANDARD", "class/STANDARD_IA": "WARM", "class/GLACIER": "COLD"}

    @pytest.fixture
    def sdk(self, mock):
        server = f"http://{DOMAIN}:{mock.port}"
        return obs.ObsClient(mock.key, mock.secret, server=server, signature="obs", max_retry_count=0)

    def test_the_sdk_reads_what_boto3_wrote(self, s3, bucket, sdk):
        write_with_boto3(s3, bucket)
        reply = sdk.getObject(bucket, KEY, loadStreamInMemory=True)
        assert (ok(reply).buffer, reply.body.contentType) == (b"hello", "text/x-note")
        assert {("colour", "deep red"), ("cache-control", "max-age=60")} <= set(reply.header)
        listed = ok(sdk.listObjects(bucket, prefix="class/")).contents
        assert {item.key: item.storageClass for item in listed} == self.NATIVE
        [rule] = ok(sdk.getBucketLifecycle(bucket)).lifecycleConfig.rule
        assert (rule.id, rule.prefix, rule.status, rule.expiration.days) == ("tier", "logs/", "Enabled", 365)
        assert [(move.days, move.storageClass) for move in rule.transition] == [(30, "WARM"), (90, "COLD")]

    def test_boto3_reads_what_the_sdk_wrote(self, s3, bucket, sdk):
        described = obs.PutObjectHeader(contentType="text/x-note")
        more = {"Cache-Control": "max-age=60"}
        ok(sdk.putContent(bucket, KEY, "hello", {"colour": "deep red"}, described, extensionHeaders=more))
        for key, name in self.NATIVE.items():
            ok(sdk.putContent(bucket, key, "x", headers=obs.PutObjectHeader(storageClass=name)))
        moves = [obs.Transition("WARM", days=30), obs.Transition("COLD", days=90)]
        rule = obs.Rule("tier", "logs/", "Enabled", obs.Expiration(days=365), transition=moves)
        ok(sdk.setBucketLifecycle(bucket, obs.Lifecycle([rule])))
        check_with_boto3(s3, bucket)

    def test_grants(self, s3, bucket, sdk):
        s3.put_object(Bucket=bucket, Key="ours", ACL="public-read")
        grants = ok(sdk.getObjectAcl(bucket, "ours")).grants
        assert [grant.permission for grant in grants if grant.grantee.group == "Everyone"] == ["READ"]
        ok(sdk.putContent(bucket, "theirs", "x", headers=obs.PutObjectHeader(acl="public-read")))
        assert public_grants(s3, bucket, "theirs") == ["READ"]


@pytest.mark.parametrize("dialect", ["ks3"])
class TestKs3:
    NATIVE = {"class/STANDARD": "STANDARD", "class/STANDARD_IA": "STANDARD_IA", "class/GLACIER": "ARCHIVE"}

    @pytest.fixture
    def sdk(self, mock, bucket):
        return ks3.connection.Connection(mock.key, mock.secret, host=DOMAIN, port=mock.port).get_bucket(
            bucket
        )

    def test_the_sdk_reads_what_boto3_wrote(self, s3, bucket, sdk):
        write_with_boto3(s3, bucket)
        assert sdk.new_key(KEY).get_contents_as_string() == b"hello"
        head = sdk.get_key(KEY, validate=True)
        assert (head.content_type, head.cache_control) == ("text/x-note", "max-age=60")
        assert head.user_meta == {"x-kss-meta-colour": "deep red"}
        assert {item.name: item.storage_class for item in sdk.get_all_keys(prefix="class/")} == self.NATIVE
        [rule] = sdk.get_bucket_lifecycle().rule
        assert (rule.id, rule.filter.prefix, rule.status) == ("tier", "logs/", "Enabled")
        moves = [(int(move.days), move.storage_class) for move in rule.transitions]
        assert (int(rule.expiration.days), moves) == (365, [(30, "STANDARD_IA"), (90, "ARCHIVE")])

    def test_boto3_reads_what_the_sdk_wrote(self, s3, bucket, sdk):
        described = {"Content-Type": "text/x-note", "Cache-Control": "max-age=60"}
        sdk.new_key(KEY).set_contents_from_string(
            "hello", headers=described | {"x-kss-meta-colour": "deep red"}
        )
        for key, name in self.NATIVE.items():
            sdk.new_key(key).set_contents_from_string("x", headers={"x-kss-storage-class": name})
        steps = [(30, "STANDARD_IA"), (90, "ARCHIVE")]
        moves = [ks3_lifecycle.Transition(days=days, storage_class=name) for days, name in steps]
        expiry = ks3_lifecycle.Expiration(days=365)
        rule = ks3_lifecycle.Rule("tier", ks3_lifecycle.Filter("logs/"), "Enabled", expiry, moves)
        sdk.set_bucket_lifecycle(ks3_lifecycle.BucketLifecycle([rule]))
        check_with_boto3(s3, bucket)

    def test_tags_and_grants(self, s3, bucket, sdk):
        s3.put_object(Bucket=bucket, Key="ours", ACL="public-read", Tagging="env=prod")
        assert [grant.permission for grant in sdk.get_acl("ours").acl.grants if grant.uri] == ["READ"]
        assert [(tag.key, tag.value) for tag in sdk.get_object_tagging("ours").tagging_set] == [
            ("env", "prod")
        ]
        sdk.new_key("theirs").set_contents_from_string("x", policy="public-read")
        sdk.set_object_tagging("theirs", [ks3.tagging.Tag("env", "test")])
        assert public_grants(s3, bucket, "theirs") == ["READ"]
        assert s3.get_object_tagging(Bucket=bucket, Key="theirs")["TagSet"] == [
            {"Key": "env", "Value": "test"}
        ]

    def test_an_exclusion_survives_boto3s_get_and_put(self, s3, mock, bucket, sdk):
        scope = ks3_lifecycle.Filter("logs/", nots=[ks3_lifecycle.Not("logs/keep")])
        rule = ks3_lifecycle.Rule("tidy", scope, "Enabled", ks3_lifecycle.Expiration(days=10))
        sdk.set_bucket_lifecycle(ks3_lifecycle.BucketLifecycle([rule]))
        rules = s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"]
        rules.append(RULE | {"Filter": {"Prefix": "other/"}})
        s3.put_bucket_lifecycle_configuration(Bucket=bucket, LifecycleConfiguration={"Rules": rules})
        assert sdk.get_bucket_lifecycle().rule[0].to_xml() == rule.to_xml()
        for key in ("logs/a", "logs/keep"):
            s3.put_object(Bucket=bucket, Key=key, Body=b"x")
        mock.control("POST", "clock", json={"advance_days": 12})
        assert (keys(s3, bucket), read(s3, bucket, "logs/keep")) == (["logs/keep"], b"x")


def public_grants(s3, bucket, key):
    everyone = "http://acs.amazonaws.com/groups/global/AllUsers"
    grants = s3.get_object_acl(Bucket=bucket, Key=key)["Grants"]
    return [grant["Permission"] for grant in grants if grant["Grantee"].get("URI") == everyone]
