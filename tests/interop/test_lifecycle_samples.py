"""Rules that a provider holds already, as boto3 reads them through the gateway."""

import json
from datetime import UTC, datetime

import processes
import pytest

VECTORS = json.loads((processes.ROOT / "tests/vectors/yandex.json").read_text(encoding="utf-8"))
YANDEX = {
    f"{kind}/{vector['name']}": vector["json"]["lifecycleRules"]
    for kind in ("buckets", "updates")
    for vector in VECTORS[kind]
    if "lifecycleRules" in vector["json"]
}
IA, GLACIER = "STANDARD_IA", "GLACIER"


@pytest.fixture
def scheme():
    return "http"


def rule(name, scope, status="Enabled", **actions):
    return {"ID": name, "Status": status, "Filter": scope, **actions}


def expire(name, scope, days, status="Enabled", **actions):
    return rule(name, scope, status, Expiration={"Days": days}, **actions)


def moves(when, steps):
    return [{when: time, "StorageClass": to} for time, to in steps.items()]


def day(*date):
    return datetime(*date, tzinfo=UTC)


def tag(key, value):
    return {"Key": key, "Value": value}


# The values are those of the samples on each provider's page for this call. So are the quirks: the prolog and
# namespace or their absence, uneven indentation, the order of children, and spaces at the end of a value.
AWS_ROOT = """<?xml version="1.0" encoding="UTF-8"?>
<LifecycleConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/">"""

AWS_GENERAL = f"""{AWS_ROOT}
   <Rule> <ID>Archive and then delete rule</ID> <Prefix>projectdocs/</Prefix> <Status>Enabled</Status>
      <Transition> <Days>30</Days> <StorageClass>STANDARD_IA</StorageClass> </Transition>
      <Transition> <Days>365</Days> <StorageClass>GLACIER</StorageClass> </Transition>
      <Expiration> <Days>3650</Days> </Expiration>
   </Rule>
</LifecycleConfiguration>
    """

AWS_DIRECTORY = f"""{AWS_ROOT}
   <Rule> <ID>Lifecycle expiration rule</ID>
      <Filter> <And> <Prefix>myprefix/</Prefix>
         <ObjectSizeGreaterThan>500</ObjectSizeGreaterThan> <ObjectSizeLessThan>64000</ObjectSizeLessThan>
      </And> </Filter>
      <Status>Enabled</Status> <Expiration> <Days>7</Days> </Expiration>
   </Rule>
   <Rule> <ID>MPU Rule </ID> <Filter> <Prefix>another_prefix </Prefix> </Filter> <Status>Enabled</Status>
      <AbortIncompleteMultipartUpload> <DaysAfterInitiation>3</DaysAfterInitiation>
      </AbortIncompleteMultipartUpload>
   </Rule>
</LifecycleConfiguration>"""

KS3 = """<LifecycleConfiguration>
  <Rule> <ID>id1</ID> <Filter>
       <Prefix>documents/</Prefix> </Filter> <Status>Enabled</Status>
    <Transition> <Days>100</Days> <StorageClass>STANDARD_IA</StorageClass> </Transition>
  </Rule>
  <Rule> <ID>id2</ID> <Filter>
       <Prefix>logs/</Prefix> </Filter> <Status>Enabled</Status> <Expiration> <Days>10</Days> </Expiration>
  </Rule>
</LifecycleConfiguration>"""

# AWS would refuse this one in a PUT: it expires objects before it moves them.
OBS = """<?xml version="1.0" encoding="utf-8"?>
<LifecycleConfiguration>
  <Rule> <ID>delete-2-days</ID>
      <Prefix>test/</Prefix>
    <Status>Enabled</Status> <Expiration> <Days>2</Days> </Expiration>
    <NoncurrentVersionExpiration> <NoncurrentDays>5</NoncurrentDays> </NoncurrentVersionExpiration>
    <Transition> <Days>30</Days> <StorageClass>WARM</StorageClass> </Transition>
    <Transition> <Days>60</Days> <StorageClass>COLD</StorageClass> </Transition>
    <NoncurrentVersionTransition> <NoncurrentDays>30</NoncurrentDays> <StorageClass>WARM</StorageClass>
    </NoncurrentVersionTransition>
    <NoncurrentVersionTransition> <NoncurrentDays>60</NoncurrentDays> <StorageClass>COLD</StorageClass>
    </NoncurrentVersionTransition>
    <AbortIncompleteMultipartUpload>
        <DaysAfterInitiation>10</DaysAfterInitiation> </AbortIncompleteMultipartUpload>
  </Rule>
</LifecycleConfiguration>"""

SIZES = {"ObjectSizeGreaterThan": 500, "ObjectSizeLessThan": 64000}
ABORT_IN_3 = {"AbortIncompleteMultipartUpload": {"DaysAfterInitiation": 3}}

SAMPLES = {
    AWS_GENERAL: [
        {
            "ID": "Archive and then delete rule",
            "Prefix": "projectdocs/",
            "Status": "Enabled",
            "Transitions": moves("Days", {30: IA, 365: GLACIER}),
            "Expiration": {"Days": 3650},
        }
    ],
    AWS_DIRECTORY: [
        expire("Lifecycle expiration rule", {"And": {"Prefix": "myprefix/", **SIZES}}, 7),
        rule("MPU Rule ", {"Prefix": "another_prefix "}, **ABORT_IN_3),
    ],
    KS3: [
        rule("id1", {"Prefix": "documents/"}, Transitions=moves("Days", {100: IA})),
        expire("id2", {"Prefix": "logs/"}, 10),
    ],
    OBS: [
        expire(
            "delete-2-days",
            {"Prefix": "test/"},
            2,
            NoncurrentVersionExpiration={"NoncurrentDays": 5},
            Transitions=moves("Days", {30: IA, 60: GLACIER}),
            NoncurrentVersionTransitions=moves("NoncurrentDays", {30: IA, 60: GLACIER}),
            AbortIncompleteMultipartUpload={"DaysAfterInitiation": 10},
        )
    ],
}


@pytest.mark.parametrize(
    ("dialect", "document"),
    [("s3", AWS_GENERAL), ("s3", AWS_DIRECTORY), ("ks3", KS3), ("obs", OBS)],
    ids=["aws-general", "aws-directory", "ks3", "obs"],
)
def test_reference_samples(s3, mock, bucket, document):
    mock.fault(effect="reply", status=200, body=document, bucket=bucket)
    assert s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"] == SAMPLES[document]


TIERED = expire(
    "tier-then-expire", {"Prefix": "logs/"}, 3650, Transitions=moves("Days", {30: IA, 365: GLACIER})
)
ALL_FOUR = {"And": {"Prefix": "data/", "Tags": [tag("env", "prod"), tag("tier", "b")], **SIZES}}
KEEP_THREE = {"NoncurrentVersionExpiration": {"NoncurrentDays": 90, "NewerNoncurrentVersions": 3}}
CLASS_NAMES = [("COLD", IA), (IA, IA), ("NEARLINE", IA), ("ICE", GLACIER), (GLACIER, GLACIER)]
CLASS_NAMES += [("INTELLIGENT_TIERING", "INTELLIGENT_TIERING")]

YANDEX_AS_AWS = {
    "buckets/lifecycle_tiered": [TIERED],
    "buckets/lifecycle_disabled": [
        expire("off", {"Prefix": "tmp/"}, 1, "Disabled"),
        expire("on", {"Prefix": "old/"}, 2),
        {"Status": "Disabled", "Filter": {}, "Expiration": {"Days": 3}},
    ],
    "buckets/lifecycle_empty_filters": [
        expire("no-filter", {}, 10),
        expire("empty-filter", {}, 11),
        expire("empty-prefix", {}, 12),
        expire("empty-and", {}, 13),
    ],
    "buckets/lifecycle_single_predicates": [
        expire("tag", {"Tag": tag("k", "v")}, 5),
        expire("tag-empty-value", {"Tag": tag("flag", "")}, 6),
        expire("over-zero", {"ObjectSizeGreaterThan": 0}, 7),
        expire("under", {"ObjectSizeLessThan": 1024}, 8),
    ],
    "buckets/lifecycle_and_filters": [
        expire("all-four", ALL_FOUR, 7),
        expire("two-tags", {"And": {"Tags": [tag("a", "1"), tag("b", "")]}}, 8),
        expire("one-member", {"Prefix": "solo/"}, 9),
        expire("two-bare", {"And": {"Prefix": "big/", "ObjectSizeGreaterThan": 1048576}}, 10),
    ],
    "buckets/lifecycle_dates": [
        rule(
            "dated",
            {"Prefix": "a/"},
            Expiration={"Date": day(2040, 2, 29)},
            Transitions=moves("Date", {day(2030, 1, 1): IA, day(2031, 1, 1): GLACIER}),
        ),
        rule("past", {"Prefix": "b/"}, Expiration={"Date": day(2020, 1, 1)}),
        expire("mixed", {"Prefix": "c/"}, 180, Transitions=moves("Date", {day(2027, 6, 1): GLACIER})),
    ],
    "buckets/lifecycle_versioned": [
        rule(
            "noncurrent",
            {},
            AbortIncompleteMultipartUpload={"DaysAfterInitiation": 7},
            NoncurrentVersionExpiration={"NoncurrentDays": 400},
            NoncurrentVersionTransitions=moves("NoncurrentDays", {30: IA, 90: GLACIER}),
        ),
        rule("marker-true", {"Prefix": "t/"}, Expiration={"ExpiredObjectDeleteMarker": True}),
        rule("marker-false", {"Prefix": "f/"}, Expiration={"ExpiredObjectDeleteMarker": False}),
    ],
    "buckets/lifecycle_class_names": [
        rule(f'{native} <&> "правило"', {"Prefix": f"{n}/a&b <ü>/"}, Transitions=moves("Days", {30 + n: aws}))
        for n, (native, aws) in enumerate(CLASS_NAMES)
    ],
    "buckets/big_int64": [
        expire(
            "sizes", {"And": {"ObjectSizeGreaterThan": 2**53 + 1, "ObjectSizeLessThan": 2**63 - 1}}, 2**31 - 1
        ),
        expire("days-overflow", {"Prefix": "x/"}, 2**31),
    ],
    "buckets/lock_years_and_newer_fields": [
        rule(
            "keep-some",
            {},
            NoncurrentVersionTransitions=[
                {"NoncurrentDays": 30, "NewerNoncurrentVersions": 2, "StorageClass": GLACIER}
            ],
            **KEEP_THREE,
        )
    ],
    "updates/put_lifecycle": [TIERED, rule("paused", {}, "Disabled", Expiration={"Date": day(2030, 1, 1)})],
    "updates/put_lifecycle_and_noncurrent": [
        rule("and", ALL_FOUR, NoncurrentVersionTransitions=moves("NoncurrentDays", {30: IA}), **KEEP_THREE),
        rule("abort", {}, **ABORT_IN_3),
    ],
}


@pytest.mark.parametrize("dialect", ["yandex"])
@pytest.mark.parametrize("name", YANDEX)
def test_yandex_vectors(s3, mock, bucket, name):
    mock.control("PUT", f"buckets/{bucket}/resource", json={"lifecycleRules": YANDEX[name]})
    assert s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"] == YANDEX_AS_AWS[name]
    assert [entry["operation"] for entry in mock.journal()] == ["Bucket.Get"]
