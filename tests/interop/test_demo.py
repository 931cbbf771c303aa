"""The lines that `s3lingo demo` prints work when they are pasted."""

import ast
import json
import os
import re
import sys

import harness
import processes
import pytest

RULE = {
    "ID": "logs",
    "Status": "Enabled",
    "Filter": {"Prefix": "logs/"},
    "Expiration": {"Days": 365},
    "Transitions": [{"Days": 30, "StorageClass": "STANDARD_IA"}, {"Days": 90, "StorageClass": "GLACIER"}],
}


@pytest.fixture(scope="module")
def demo():
    with harness.demo() as demo:
        yield demo


def lines_under(heading, demo):
    """Exactly as printed, indentation included."""
    return re.search(rf"^{heading}:\n(.*?)\n\n", demo.tour, re.M | re.S)[1] + "\n"


def paste_in_a_shell(lines):
    return harness.run("bash", "-eo", "pipefail", input=lines, env=os.environ | {"PATH": harness.SEARCH_PATH})


def test_the_aws_cli_lines(demo):
    assert json.loads(paste_in_a_shell(lines_under("AWS CLI", demo)))["Rules"] == [RULE]
    assert harness.read(demo.client(), "obs-demo", "logs/hello.txt") == b"hello\n"


def test_the_boto3_lines(demo):
    assert ast.literal_eval(harness.run(sys.executable, input=lines_under("boto3", demo))) == [RULE]


def test_the_curl_lines(demo):
    harness.program("curl")
    lines = [line for line in demo.tour.splitlines() if "curl " in line]
    for line, word in zip(lines, ["GLACIER", "WARM", "ARCHIVE", "ICE"], strict=True):
        assert any(word in (entry["body"] or "") for entry in json.loads(paste_in_a_shell(line)))


def test_once_exits_after_the_tour():
    tour = harness.run(processes.BINARY, "demo", "--once", "--listen", "127.0.0.1:0")
    assert tour.count("STANDARD_IA at 30 days, GLACIER at 90 days, deleted at 365") == 4


def test_a_port_in_use_is_explained(demo):
    printed = harness.run(processes.BINARY, "demo", "--listen", f"127.0.0.1:{demo.port}", status=1)
    assert f"127.0.0.1:{demo.port}" in printed and "in use" in printed and "--listen" in printed
