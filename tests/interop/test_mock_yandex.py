"""The Yandex mock's JSON APIs, judged by the provider's protobuf classes, PyJWT and boto3."""

import json
import time

import boto3
import jwt
import processes
import protobuf_judge
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import rsa

KEY_FILE = processes.ROOT / "tests/fixtures/service-account-key.json"
KEY = json.loads(KEY_FILE.read_text())
VECTORS = json.loads((processes.ROOT / "tests/vectors/yandex.json").read_text(encoding="utf-8"))
BUCKETS = "/storage/v1/buckets"
BUCKET = f"{BUCKETS}/pail"


class Api:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"
        self.s3 = boto3.client(
            "s3",
            "ru-central1",
            endpoint_url=self.url,
            aws_access_key_id="mock",
            aws_secret_access_key="mock-secret",
        )

    def control(self, method, path, body=None):
        requests.request(method, f"{self.url}/_mock/{path}", json=body).raise_for_status()

    def call(self, method, path, kind, body=None, token="mock-iam-token"):
        """The reply's JSON, which must be a sound message of this kind."""
        reply = requests.request(
            method, self.url + path, json=body, headers={"Authorization": f"Bearer {token}"}
        )
        assert reply.ok == (kind != "Status"), reply.text
        assert protobuf_judge.faults(kind, reply.text) == []
        return reply.json()

    def get(self):
        return self.call("GET", f"{BUCKET}?view=VIEW_FULL", "Bucket")

    def update(self, kind="Operation", **fields):
        return self.call("PATCH", BUCKET, kind, {"updateMask": ",".join(fields), **fields})


@pytest.fixture
def api():
    with processes.mock("yandex", "--bucket", "pail", "--service-account-key-file", KEY_FILE) as port:
        yield Api(port)


def by_name(vectors):
    return pytest.mark.parametrize("vector", vectors, ids=[vector["name"] for vector in vectors])


def test_the_judge_accepts_the_vectors():
    for vector in VECTORS["buckets"] + VECTORS["updates"] + VECTORS["envelopes"]:
        assert protobuf_judge.faults(vector["type"], json.dumps(vector["json"])) == [], vector["name"]


@pytest.mark.parametrize(
    ("update", "cause"),
    [
        ({"updateMask": "tags", "tag": []}, "no field named"),
        ({"tags": [{"key": "a"}]}, "names nothing"),
        ({"updateMask": "lifecycleRule"}, "lifecycle_rule"),
        ({"updateMask": "cors", "maxSize": "1"}, "maxSize would be ignored"),
        ({"updateMask": "cors", "cors": [{"allowedMethods": ["METHOD_GET"]}]}, "allowedOrigins breaks"),
        ({"updateMask": "cors", "cors": [{"allowedMethods": [1, 1], "allowedOrigins": ["*"]}]}, "unique"),
        ({"updateMask": "lifecycleRules", "lifecycleRules": [{"transitions": [{"days": "1"}]}]}, "required"),
        (
            {
                "updateMask": "websiteSettings",
                "websiteSettings": {"routingRules": [{"redirect": {"httpRedirectCode": "200"}}]},
            },
            "pattern",
        ),
    ],
)
def test_the_judge_and_the_mock_agree_on_bad_updates(api, update, cause):
    assert cause in " ".join(protobuf_judge.faults("UpdateBucketRequest", json.dumps(update)))
    # These two are mistakes that the service acts on rather than refuses.
    if cause not in ("names nothing", "maxSize would be ignored"):
        assert api.call("PATCH", BUCKET, "Status", update)["code"] == 3


@by_name(VECTORS["updates"])
def test_an_update_reads_back_as_the_same_message(api, vector):
    body = json.loads(json.dumps(vector["json"]).replace("vector-bucket", "pail"))
    api.update(versioning="VERSIONING_ENABLED", tags=[{"key": "before"}])
    assert api.call("PATCH", BUCKET, "Operation", body)["done"]
    sent = protobuf_judge.parse("UpdateBucketRequest", json.dumps(body))
    read = protobuf_judge.parse("Bucket", json.dumps(api.get()))
    read.website_settings.ClearField("redirect_all_requests")
    for path in sent.update_mask.paths:
        assert getattr(read, path) == getattr(sent, path), path
    assert "tags" in sent.update_mask.paths or read.tags[0].key == "before"


@by_name(VECTORS["buckets"])
def test_a_planted_bucket_comes_back_whole(api, vector):
    api.control("PUT", "buckets/pail/resource", vector["json"])
    read = api.get()
    assert read | vector["json"] | {"name": "pail"} == read


def test_both_apis_share_one_state(api):
    rule = {
        "id": "r",
        "enabled": True,
        "filter": {"prefix": "a/"},
        "transitions": [{"days": "30", "storageClass": "ICE"}],
    }
    api.update(lifecycleRules=[rule])
    assert api.s3.get_bucket_lifecycle_configuration(Bucket="pail")["Rules"] == [
        {
            "ID": "r",
            "Status": "Enabled",
            "Filter": {"Prefix": "a/"},
            "Transitions": [{"Days": 30, "StorageClass": "ICE"}],
        }
    ]
    api.s3.put_bucket_cors(
        Bucket="pail", CORSConfiguration={"CORSRules": [{"AllowedMethods": ["PUT"], "AllowedOrigins": ["*"]}]}
    )
    api.s3.put_bucket_acl(Bucket="pail", ACL="public-read")
    api.s3.delete_bucket_lifecycle(Bucket="pail")
    bucket = api.get()
    assert bucket["cors"] == [{"allowedMethods": ["METHOD_PUT"], "allowedOrigins": ["*"]}]
    assert bucket["acl"] == {
        "grants": [{"permission": "PERMISSION_READ", "grantType": "GRANT_TYPE_ALL_USERS"}]
    }
    assert "lifecycleRules" not in bucket
    assert not {"cors", "acl"} & api.call("GET", BUCKET, "Bucket").keys()


def test_create_list_and_delete(api):
    request = {"name": "second", "folderId": "f", "defaultStorageClass": "COLD"}
    assert api.call("POST", BUCKETS, "Operation", request)["response"]["defaultStorageClass"] == "COLD"
    assert api.call("POST", BUCKETS, "Status", request)["code"] == 6
    first = api.call("GET", f"{BUCKETS}?folderId=f&pageSize=1", "ListBucketsResponse")
    rest = api.call("GET", f"{BUCKETS}?folderId=f&pageToken={first['nextPageToken']}", "ListBucketsResponse")
    assert [bucket["name"] for bucket in first["buckets"] + rest["buckets"]] == ["pail", "second"]
    api.s3.put_object(Bucket="pail", Key="k", Body=b"x")
    assert api.call("DELETE", BUCKET, "Status")["code"] == 9
    assert api.call("DELETE", f"{BUCKETS}/second", "Operation")["done"]
    assert api.call("GET", f"{BUCKETS}/second", "Status")["code"] == 5


def test_slow_and_failed_operations(api):
    api.control("POST", "faults", {"effect": "slow_operation", "millis": 600_000, "times": 1})
    slow = api.update(maxSize="1")
    assert not {"done", "error"} & api.call("GET", f"/operations/{slow['id']}", "Operation").keys()
    api.control("POST", "faults", {"effect": "failed_operation", "code": "ABORTED", "times": 1})
    failed = api.update(maxSize="2")
    assert (failed["done"], failed["error"]["code"]) == (True, 10)
    assert "maxSize" not in api.get()

    api.control("POST", "faults", {"effect": "slow_operation", "millis": 50, "times": 1})
    operation = api.update(maxSize="3")
    while "done" not in operation:
        operation = api.call("GET", f"/operations/{operation['id']}", "Operation")
    assert api.get()["maxSize"] == "3"


def signed_jwt(key=KEY["private_key"], algorithm="PS256", kid=KEY["id"], **changes):
    now = int(time.time())
    audience = "https://iam.api.cloud.yandex.net/iam/v1/tokens"
    claims = {"iss": KEY["service_account_id"], "aud": audience, "iat": now, "exp": now + 3600}
    return {"jwt": jwt.encode(claims | changes, key, algorithm, headers={"kid": kid})}


def test_a_jwt_buys_a_token_that_expires(api):
    issued = api.call("POST", "/iam/v1/tokens", "CreateIamTokenResponse", signed_jwt())
    token = issued["iamToken"]
    api.call("GET", BUCKET, "Bucket", token=token)
    assert requests.put(f"{api.url}/pail/k", b"x", headers={"Authorization": f"Bearer {token}"}).ok
    api.control("POST", "clock", {"time": f"{int(issued['expiresAt'][:4]) + 1}-12-31T00:00:00Z"})
    assert api.call("GET", BUCKET, "Status", token=token)["code"] == 16
    journal = requests.get(f"{api.url}/_mock/journal").text
    assert token not in journal and "jwt" not in journal


def test_a_bad_jwt_buys_nothing(api):
    for changes, cause in [
        ({"key": rsa.generate_private_key(65537, 2048)}, "signature"),
        ({"algorithm": "RS256"}, "alg"),
        ({"kid": "other"}, "kid"),
        ({"iss": "other"}, "iss"),
        ({"aud": "other"}, "aud"),
        ({"exp": int(time.time()) + 7200}, "over an hour"),
        ({"iat": 1000, "exp": 2000}, "not valid at this time"),
    ]:
        refusal = api.call("POST", "/iam/v1/tokens", "Status", signed_jwt(**changes))
        assert refusal["code"] == 16 and cause in refusal["message"]
