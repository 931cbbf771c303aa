"""The AWS CLI, rclone, s3cmd, restic and the AWS SDK for JavaScript, on every dialect."""

import os
import random
from pathlib import Path

import pytest
import requests
import wiretap
from harness import MIB, keys, read, run

FILES = {
    "empty": b"",
    "a b+c.txt": b"hello",
    "dir/100%/t%2F.txt": b"percent",
    "dir/ключ": b"key",
    "large": random.Random(1).randbytes(9 * MIB),
}


@pytest.fixture
def scheme():
    return "http"


@pytest.fixture
def tree(tmp_path):
    for name, data in FILES.items():
        (tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tree" / name).write_bytes(data)
    return tmp_path / "tree"


def assert_holds_the_files(folder):
    found = {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}
    assert found.keys() == FILES.keys()
    assert [name for name, path in found.items() if path.read_bytes() != FILES[name]] == []


def writes(mock):
    return [entry for entry in mock.journal() if entry["method"] not in ("GET", "HEAD")]


# Over HTTPS the CLI sends its checksums in trailers.
@pytest.mark.parametrize("scheme", ["https"])
def test_the_aws_cli(gateway, s3, mock, bucket, tree, tmp_path):
    s3.put_object(Bucket=bucket, Key="stray", Body=b"x")
    for path in tree.rglob("*"):
        os.utime(path, (1e9, 1e9))
    gateway.aws("s3", "sync", "--delete", tree, f"s3://{bucket}")
    assert keys(s3, bucket) == sorted(FILES)
    assert len(mock.journal(operation="UploadPart")) == 2
    assert gateway.aws("s3", "sync", tree, f"s3://{bucket}") == ""
    gateway.aws("s3", "mv", "--recursive", f"s3://{bucket}", f"s3://{bucket}/moved", "--exclude", "moved/*")
    gateway.aws("s3", "sync", f"s3://{bucket}/moved", tmp_path / "back")
    assert_holds_the_files(tmp_path / "back")
    url = gateway.aws("s3", "presign", f"s3://{bucket}/moved/a b+c.txt").strip()
    assert requests.get(url, verify=gateway.ca_file).text == "hello"


# As "AWS", rclone expects the most: V2 listings, URL encoding, and ETags that it can check.
# It then uploads over HTTPS only.
@pytest.mark.parametrize(("provider", "scheme"), [("AWS", "https"), ("Other", "http")])
def test_rclone(gateway, s3, mock, bucket, tree, tmp_path, provider):
    remote = {"type": "s3", "provider": provider, "endpoint": gateway.url, "region": "us-east-1"}
    remote |= {"access_key_id": gateway.key, "secret_access_key": gateway.secret, "force_path_style": "true"}
    remote |= {"upload_cutoff": "5M", "list_chunk": 2}
    config = tmp_path / "rclone.conf"
    config.write_text("[it]\n" + "".join(f"{name} = {value}\n" for name, value in remote.items()))
    flags = ["--config", config, "--retries=1", "--low-level-retries=1"]
    flags += ["--ca-cert", gateway.ca_file] if gateway.ca_file else []

    def rclone(*arguments, **options):
        return run("rclone", *flags, *arguments, **options)

    s3.put_object(Bucket=bucket, Key="stray", Body=b"x")
    rclone("sync", tree, f"it:{bucket}")
    assert keys(s3, bucket) == sorted(FILES)
    assert len(mock.journal(operation="UploadPart")) == 2
    mock.control("DELETE", "journal")
    rclone("sync", tree, f"it:{bucket}")
    assert writes(mock) == []
    rclone("check", tree, f"it:{bucket}")
    rclone("sync", f"it:{bucket}", tmp_path / "back")
    assert_holds_the_files(tmp_path / "back")
    # A new time alone is stored by copying the object onto itself.
    os.utime(tree / "a b+c.txt", (1e9, 1e9))
    rclone("sync", tree, f"it:{bucket}")
    assert s3.head_object(Bucket=bucket, Key="a b+c.txt")["Metadata"]["mtime"] == "1000000000"
    (tree / "a b+c.txt").write_bytes(b"jello")
    assert "1 differences found" in rclone("check", tree, f"it:{bucket}", status=1)
    rclone("purge", f"it:{bucket}")
    assert mock.buckets() == []


def test_s3cmd_with_sigv2(gateway, s3, mock, bucket, tree, tmp_path):
    with wiretap.before(gateway.port) as tap:
        settings = {"access_key": gateway.key, "secret_key": gateway.secret, "signature_v2": True}
        settings |= dict.fromkeys(("host_base", "host_bucket"), f"127.0.0.1:{tap.port}")
        settings |= {"use_https": False, "multipart_chunk_size_mb": 5, "use_mime_magic": False}
        config = tmp_path / "s3cfg"
        config.write_text("[default]\n" + "".join(f"{name} = {value}\n" for name, value in settings.items()))

        def s3cmd(*arguments):
            return run("s3cmd", "--config", config, *arguments)

        s3cmd("sync", f"{tree}/", f"s3://{bucket}/")
        assert keys(s3, bucket) == sorted(FILES)
        assert len(mock.journal(operation="UploadPart")) == 2
        s3cmd("sync", f"s3://{bucket}/", f"{tmp_path}/back/")
        assert_holds_the_files(tmp_path / "back")
        s3cmd("cp", f"s3://{bucket}/a b+c.txt", f"s3://{bucket}/copy")
        assert "5d41402abc4b2a76b9719d911017c592" in s3cmd("info", f"s3://{bucket}/copy")
        assert requests.get(s3cmd("signurl", f"s3://{bucket}/a b+c.txt", "+60").strip()).text == "hello"
        s3cmd("expire", f"s3://{bucket}", "--expiry-days=30", "--expiry-prefix=dir/")
        assert s3.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"][0]["Expiration"] == {"Days": 30}
        s3cmd("rb", "--recursive", "--force", f"s3://{bucket}")
    assert mock.buckets() == []
    # s3cmd changes to SigV4 by itself if it is refused.
    assert b"AWS app:" in tap.sent() and b"AWS4-HMAC" not in tap.sent()


def test_restic_with_signed_chunks(gateway, mock, bucket, tree, tmp_path):
    """restic's library, minio-go, signs each chunk of an upload over HTTP."""
    with wiretap.before(gateway.port) as tap:
        repository = f"s3:http://127.0.0.1:{tap.port}/{bucket}"
        environment = gateway.environment(RESTIC_REPOSITORY=repository, RESTIC_PASSWORD="password")
        for command in (["init"], ["backup", "."], ["restore", "latest", "--target", tmp_path / "back"]):
            run("restic", "--no-cache", *command, env=environment, cwd=tree)
    assert_holds_the_files(tmp_path / "back")
    # A chunk holds 64 KiB.
    assert tap.sent().count(b";chunk-signature=") > len(FILES["large"]) >> 16
    assert {entry["status"] for entry in writes(mock)} <= {200, 204}


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_javascript_sdk(gateway, s3, mock, bucket):
    script = Path(__file__).parent / "js/scenario.js"
    run("node", script, gateway.url, bucket, env=gateway.environment())
    assert len(mock.journal(operation="UploadPart")) == 3
    assert read(s3, bucket, "presigned a+b") == b"hello"
