"""The vendors' unmodified SDKs against the OBS, KS3 and S3 mocks."""

import io
import socket

import boto3
import botocore.config
import ks3.connection
import ks3.exception
import ks3.tagging
import obs
import processes
import pytest
import requests
from ks3.xmlParsers import bucketLifecycle as ks3_lifecycle

DOMAIN = "store.localhost"
KEYS = ["a b+c", "100%/t%2F.txt", "a//b", "/lead", "ключ/中文", "what?acl#x"]
PART = b"p" * (100 << 10)


@pytest.fixture(autouse=True)
def loopback_names(monkeypatch):
    """Not every resolver knows *.localhost, and the SDKs leave their dialects for an IP address."""
    resolve = socket.getaddrinfo

    def to_loopback(host, *rest, **options):
        assert host == "127.0.0.1" or host.endswith(DOMAIN), host
        return resolve("127.0.0.1", *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", to_loopback)
    monkeypatch.setenv("NO_PROXY", "*")


def control(port, path, body=None):
    reply = requests.request(
        "GET" if body is None else "POST", f"http://127.0.0.1:{port}/_mock/{path}", json=body
    )
    reply.raise_for_status()
    return reply.json() if reply.content else None


def classes(port):
    return {item["key"]: item["class"] for item in control(port, "buckets/pail/objects")}


def ok(response):
    assert response.status < 300, (response.status, response.errorCode, response.errorMessage)
    return response.body


class TestObs:
    @pytest.fixture
    def port(self):
        with processes.mock("obs", "--domain", DOMAIN, "--account", "guest:guest-secret") as port:
            yield port

    def connect(self, port, key="mock", secret="mock-secret"):
        return obs.ObsClient(
            key, secret, server=f"http://{DOMAIN}:{port}", signature="obs", max_retry_count=0
        )

    @pytest.fixture
    def client(self, port):
        client = self.connect(port)
        ok(client.createBucket("pail", location="eu-de"))
        yield client
        signed = [dict(entry["headers"]).get("authorization") for entry in control(port, "journal")]
        assert {value.split()[0] for value in signed if value} == {"OBS"}

    def read(self, client, key, **options):
        return ok(client.getObject("pail", key, loadStreamInMemory=True, **options)).buffer

    def test_buckets(self, client):
        assert [(b.name, b.location) for b in ok(client.listBuckets()).buckets] == [("pail", "eu-de")]
        assert ok(client.getBucketLocation("pail")).location == "eu-de"
        ok(client.setBucketStoragePolicy("pail", "WARM"))
        assert ok(client.getBucketMetadata("pail")).storageClass == "WARM"
        ok(client.putContent("pail", "k", "x"))
        assert ok(client.getObjectMetadata("pail", "k")).storageClass == "WARM"
        assert client.deleteBucket("pail").errorCode == "BucketNotEmpty"
        ok(client.deleteObjects("pail", obs.DeleteObjectsRequest(objects=[obs.Object(key="k")])))
        ok(client.deleteBucket("pail"))
        assert client.headBucket("pail").status == 404

    def test_objects(self, client):
        for key in KEYS:
            ok(client.putContent("pail", key, key, metadata={"colour": "red"}))
            assert self.read(client, key) == key.encode()
        assert self.read(client, "a//b", headers=obs.GetObjectHeader(range="1-2")) == b"//"
        ok(client.copyObject("pail", "a b+c", "pail", "copy"))
        assert ("colour", "red") in client.getObjectMetadata("pail", "copy").header
        assert requests.get(client.createSignedUrl("GET", "pail", "a b+c").signedUrl).text == "a b+c"
        ok(client.deleteObject("pail", "copy"))
        assert client.getObject("pail", "copy").errorCode == "NoSuchKey"

    def test_cold_objects_need_a_restore(self, client):
        ok(client.putContent("pail", "k", "x", headers=obs.PutObjectHeader(storageClass="COLD")))
        assert client.getObject("pail", "k").errorCode == "InvalidObjectState"
        assert client.restoreObject("pail", "k", 2, "Expedited").status == 202
        assert self.read(client, "k") == b"x"

    def test_listing(self, client):
        for key in KEYS:
            ok(client.putContent("pail", key, "x"))
        first = ok(client.listObjects("pail", max_keys=4, encoding_type="url"))
        rest = ok(client.listObjects("pail", marker=first.next_marker))
        assert [item.key for item in first.contents + rest.contents] == sorted(KEYS)
        assert (first.is_truncated, rest.is_truncated) == (True, False)
        folded = ok(client.listObjects("pail", delimiter="/"))
        assert [item.prefix for item in folded.commonPrefixs] == ["/", "100%/", "a/", "ключ/"]

    def test_versions(self, client):
        ok(client.setBucketVersioning("pail", "Enabled"))
        first, second = (ok(client.putContent("pail", "k", text)).versionId for text in ("one", "two"))
        assert ok(client.deleteObject("pail", "k")).deleteMarker
        listed = ok(client.listVersions("pail"))
        assert [version.versionId for version in listed.versions] == [second, first]
        assert [marker.isLatest for marker in listed.markers] == [True]
        assert self.read(client, "k", getObjectRequest=obs.GetObjectRequest(versionId=first)) == b"one"

    def test_multipart(self, client):
        ok(client.putContent("pail", "source", "0123456789"))
        upload = ok(client.initiateMultipartUpload("pail", "big")).uploadId
        first = ok(client.uploadPart("pail", "big", 1, upload, content=PART.decode()))
        second = ok(client.copyPart("pail", "big", 3, upload, "pail/source", copySourceRange="2-4"))
        assert [part.size for part in ok(client.listParts("pail", "big", upload)).parts] == [len(PART), 3]
        assert [item.uploadId for item in ok(client.listMultipartUploads("pail")).upload] == [upload]
        parts = [obs.CompletePart(1, first.etag), obs.CompletePart(3, second.etag)]
        done = ok(
            client.completeMultipartUpload("pail", "big", upload, obs.CompleteMultipartUploadRequest(parts))
        )
        assert done.etag.endswith('-2"')
        assert self.read(client, "big") == PART + b"234"
        assert client.abortMultipartUpload("pail", "big", upload).errorCode == "NoSuchUpload"

    def test_acls(self, client, port):
        guest, url = self.connect(port, "guest", "guest-secret"), f"http://pail.{DOMAIN}:{port}/k"
        ok(client.putContent("pail", "k", "x"))
        assert guest.getObject("pail", "k").errorCode == "AccessDenied"
        ids = control(port, "")["accounts"]
        grant = obs.Grant(obs.Grantee(grantee_id=ids["guest"]), "READ", delivered=True)
        ok(client.setBucketAcl("pail", obs.ACL(obs.Owner(ids["mock"]), [grant])))
        [read] = ok(client.getBucketAcl("pail")).grants
        assert (read.grantee.grantee_id, read.permission, read.delivered) == (ids["guest"], "READ", True)
        assert self.read(guest, "k") == b"x"
        assert requests.get(url).status_code == 403
        ok(client.setObjectAcl("pail", "k", aclControl="public-read"))
        assert "Everyone" in [grant.grantee.group for grant in ok(client.getObjectAcl("pail", "k")).grants]
        assert requests.get(url).text == "x"

    def test_form_upload(self, client, port):
        signed = client.createPostSignature("pail", "form", 600, {"x-obs-acl": "private"})
        fields = {"key": "form", "x-obs-acl": "private", "AccessKeyId": "mock"}
        fields |= {"policy": signed.policy, "signature": signed.signature}
        for changes, status in [({"key": "other"}, 403), ({}, 204)]:
            reply = requests.post(f"http://pail.{DOMAIN}:{port}/", fields | changes, files={"file": b"sent"})
            assert reply.status_code == status
        assert self.read(client, "form") == b"sent"

    def test_lifecycle(self, client, port):
        assert client.getBucketLifecycle("pail").errorCode == "NoSuchLifecycleConfiguration"
        moves = [obs.Transition("WARM", days=30), obs.Transition("COLD", days=60)]
        rule = obs.Rule("tier", "logs/", "Enabled", obs.Expiration(days=365), transition=moves)
        ok(client.setBucketLifecycle("pail", obs.Lifecycle([rule])))
        [read] = ok(client.getBucketLifecycle("pail")).lifecycleConfig.rule
        assert (read.id, read.prefix, read.expiration.days) == ("tier", "logs/", 365)
        assert [(move.storageClass, move.days) for move in read.transition] == [("WARM", 30), ("COLD", 60)]
        for key in ("logs/a", "keep"):
            ok(client.putContent("pail", key, "x"))
        for days, left in [(31, {"logs/a": "WARM"}), (30, {"logs/a": "COLD"}), (305, {})]:
            control(port, "clock", {"advance_days": days})
            assert classes(port) == {"keep": "STANDARD"} | left
        ok(client.deleteBucketLifecycle("pail"))
        assert client.getBucketLifecycle("pail").status == 404

    def test_a_wrong_secret_fails(self, client, port):
        assert (
            self.connect(port, secret="wrong").putContent("pail", "k", "x").errorCode
            == "SignatureDoesNotMatch"
        )
        assert classes(port) == {}


class TestKs3:
    @pytest.fixture
    def port(self):
        with processes.mock("ks3", "--domain", DOMAIN) as port:
            yield port

    def connect(self, port, secret="mock-secret"):
        return ks3.connection.Connection("mock", secret, host=DOMAIN, port=port)

    @pytest.fixture
    def bucket(self, port):
        return self.connect(port).create_bucket("pail")

    def read(self, bucket, key):
        return bucket.new_key(key).get_contents_as_string()

    def refusal(self, call, *arguments):
        with pytest.raises(ks3.exception.KS3ServerError) as caught:
            call(*arguments)
        return caught.value.error_code

    def test_buckets(self, bucket):
        connection = bucket.connection
        assert [(b.name, b.region, b.type) for b in connection.get_all_buckets()] == [
            ("pail", "BEIJING", "NORMAL")
        ]
        assert connection.get_bucket_location("pail").location == "BEIJING"
        connection.delete_bucket("pail")
        assert self.refusal(connection.delete_bucket, "pail") == "NoSuchBucket"

    def test_objects(self, bucket):
        for key in KEYS:
            bucket.new_key(key).set_contents_from_string(key, headers={"x-kss-meta-colour": "red"})
            assert self.read(bucket, key) == key.encode()
        bucket.copy_key("copy", "pail", "a b+c")
        assert bucket.get_key("copy", validate=True).user_meta == {"x-kss-meta-colour": "red"}
        assert requests.get(bucket.new_key("a b+c").generate_url(60)).text == "a b+c"
        bucket.set_object_tagging("copy", [ks3.tagging.Tag("env", "prod")])
        assert [(tag.key, tag.value) for tag in bucket.get_object_tagging("copy").tagging_set] == [
            ("env", "prod")
        ]
        bucket.delete_key("copy")
        assert self.refusal(self.read, bucket, "copy") == "NoSuchKey"

    def test_archived_objects_need_a_restore(self, bucket):
        bucket.new_key("k").set_contents_from_string("x", headers={"x-kss-storage-class": "ARCHIVE"})
        assert self.refusal(self.read, bucket, "k") == "InvalidObjectState"
        bucket.restore_object("k", days=2)
        assert self.read(bucket, "k") == b"x"

    def test_listing(self, bucket):
        for key in KEYS:
            bucket.new_key(key).set_contents_from_string("x")
        first = bucket.get_all_keys(max_keys=4)
        rest = bucket.get_all_keys(marker=first[-1].name)
        assert [item.name for item in [*first, *rest]] == sorted(KEYS)
        assert (first.is_truncated, rest.is_truncated) == (True, False)
        assert {item.name for item in bucket.list_v2(delimiter="/")} == {
            "/",
            "100%/",
            "a/",
            "ключ/",
            "a b+c",
            "what?acl#x",
        }

    def test_multipart(self, bucket):
        upload = bucket.initiate_multipart_upload("big")
        upload.upload_part_from_file(io.BytesIO(PART), 1)
        upload.upload_part_from_file(io.BytesIO(b"end"), 2)
        assert [part.size for part in upload] == [len(PART), 3]
        assert [item.id for item in bucket.get_all_multipart_uploads()] == [upload.id]
        # The SDK checks the object's CRC-64 against its own.
        assert upload.complete_upload().ChecksumCRC64ECMA
        assert self.read(bucket, "big") == PART + b"end"
        assert self.refusal(upload.cancel_upload) == "NoSuchUpload"

    def test_acls(self, bucket, port):
        url = f"http://pail.{DOMAIN}:{port}/k"
        bucket.new_key("k").set_contents_from_string("x")
        assert requests.get(url).status_code == 403
        bucket.set_acl("public-read", "k")
        policy = bucket.get_acl("k")
        everyone = "http://acs.ksyun.com/groups/global/AllUsers"
        assert [(grant.uri, grant.permission) for grant in policy.acl.grants] == [
            (everyone, "READ"),
            (None, "FULL_CONTROL"),
        ]
        assert requests.get(url).text == "x"
        del policy.acl.grants[0]
        bucket.set_acl(policy, "k")
        assert requests.get(url).status_code == 403
        assert self.refusal(bucket.set_acl, "authenticated-read", "k") == "InvalidACLString"

    def test_lifecycle(self, bucket, port):
        assert self.refusal(bucket.get_bucket_lifecycle) == "NoSuchLifecycleConfiguration"
        moves = [
            ks3_lifecycle.Transition(days=3, storage_class="STANDARD_IA"),
            ks3_lifecycle.Transition(days=40, storage_class="ARCHIVE"),
        ]
        scope = ks3_lifecycle.Filter("logs/", nots=[ks3_lifecycle.Not("logs/keep")])
        rule = ks3_lifecycle.Rule("tier", scope, "Enabled", ks3_lifecycle.Expiration(days=130), moves)
        bucket.set_bucket_lifecycle(ks3_lifecycle.BucketLifecycle([rule]))
        assert bucket.get_bucket_lifecycle().rule[0].to_xml() == rule.to_xml()
        for key in ("logs/a", "logs/keep"):
            bucket.new_key(key).set_contents_from_string("x")
        for days, left in [(4, {"logs/a": "STANDARD_IA"}), (37, {"logs/a": "ARCHIVE"}), (90, {})]:
            control(port, "clock", {"advance_days": days})
            assert classes(port) == {"logs/keep": "STANDARD"} | left
        bucket.delete_bucket_lifecycle()
        assert self.refusal(bucket.get_bucket_lifecycle) == "NoSuchLifecycleConfiguration"

    def test_a_wrong_secret_fails(self, bucket, port):
        key = self.connect(port, "wrong").get_bucket("pail").new_key("k")
        assert self.refusal(key.set_contents_from_string, "x") == "SignatureDoesNotMatch"
        assert classes(port) == {}


@pytest.mark.parametrize("signature", ["s3", "s3v4"])
@pytest.mark.parametrize("style", ["path", "virtual"])
def test_boto3_on_the_s3_mock(signature, style):
    config = botocore.config.Config(signature_version=signature, s3={"addressing_style": style})
    with processes.mock("s3", "--domain", DOMAIN) as port:
        keys = {"aws_access_key_id": "mock", "aws_secret_access_key": "mock-secret"}
        s3 = boto3.client("s3", "us-east-1", endpoint_url=f"http://{DOMAIN}:{port}", config=config, **keys)
        s3.create_bucket(Bucket="pail")
        for key in KEYS:
            s3.put_object(Bucket="pail", Key=key, Body=b"hello")
            assert s3.get_object(Bucket="pail", Key=key)["ChecksumCRC32"] == "NhCmhg=="
            assert (
                requests.get(s3.generate_presigned_url("get_object", {"Bucket": "pail", "Key": key})).text
                == "hello"
            )
        assert [item["Key"] for item in s3.list_objects(Bucket="pail")["Contents"]] == sorted(KEYS)
