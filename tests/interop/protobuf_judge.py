"""Judges Yandex management JSON by the provider's own protobuf classes. It opens no connection."""

import re
from collections.abc import Iterator
from typing import Any

# Importing empty_pb2 and error_details_pb2 registers types that an Operation or a Status can hold.
from google.protobuf import empty_pb2, json_format  # noqa: F401
from google.rpc import error_details_pb2, status_pb2  # noqa: F401
from yandex.cloud import validation_pb2
from yandex.cloud.iam.v1 import iam_token_service_pb2
from yandex.cloud.operation import operation_pb2
from yandex.cloud.storage.v1 import bucket_pb2, bucket_service_pb2

KINDS = {
    "Bucket": bucket_pb2.Bucket,
    "CreateBucketRequest": bucket_service_pb2.CreateBucketRequest,
    "CreateIamTokenResponse": iam_token_service_pb2.CreateIamTokenResponse,
    "ListBucketsResponse": bucket_service_pb2.ListBucketsResponse,
    "Operation": operation_pb2.Operation,
    "Status": status_pb2.Status,
    "UpdateBucketRequest": bucket_service_pb2.UpdateBucketRequest,
}


def parse(kind: str, text: str) -> Any:
    """The message that `text` encodes. Unknown keys, wrong types and clashing oneofs raise ParseError."""
    return json_format.Parse(text, KINDS[kind]())


def faults(kind: str, text: str) -> list[str]:
    """Every reason to refuse `text` as a message of this kind; none if it is sound."""
    try:
        message = parse(kind, text)
    except json_format.ParseError as error:
        return [str(error).partition("\n")[0]]
    if kind != "UpdateBucketRequest":
        return list(_broken_options(message, kind))
    message.name = message.name or "named-in-the-url"
    return [*_broken_options(message, kind), *_mask_faults(message)]


def _broken_options(message: Any, path: str) -> Iterator[str]:
    """The parser ignores the validation options of the .proto files, so they are applied here."""
    if not message.DESCRIPTOR.file.name.startswith("yandex/"):
        return
    for oneof in message.DESCRIPTOR.oneofs:
        if oneof.GetOptions().Extensions[validation_pb2.exactly_one] and not message.WhichOneof(oneof.name):
            yield f"{path}: one of the members of {oneof.name} must be set"
    sent = dict(message.ListFields())
    for field in message.DESCRIPTOR.fields:
        here = f"{path}.{field.json_name}"
        for option, rule in field.GetOptions().ListFields():
            if not _obeys(option.name, rule, sent.get(field)):
                yield f"{here} breaks the option {option.name} = {rule}"
        if field.message_type and field in sent:
            for child in sent[field] if field.is_repeated else [sent[field]]:
                yield from _broken_options(child, here)


def _obeys(option: str, rule: Any, value: Any) -> bool:
    match option, value:
        case "required", None:
            return not rule
        case "size", None:
            return rule != ">0"
        case _, None:
            return True
        case "unique", _:
            return not rule or len(set(value)) == len(value)
        case "pattern", _:
            return re.fullmatch(rule, value) is not None
        case "length", _ if rule.startswith("<="):
            return len(value) <= int(rule.removeprefix("<="))
    return True


def _mask_faults(update: Any) -> Iterator[str]:
    fixed = {"name", "update_mask"}
    masked = set(update.update_mask.paths)
    if not masked:
        yield "updateMask names nothing, which may reset every setting"
    for path in sorted(masked):
        if path in fixed or path not in update.DESCRIPTOR.fields_by_name:
            yield f"updateMask names {path}, which is not a top-level field that can change"
    for field, _ in update.ListFields():
        if field.name not in masked | fixed:
            yield f"{field.json_name} would be ignored: updateMask does not name it"
