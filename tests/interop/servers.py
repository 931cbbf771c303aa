"""Two real S3 servers, Ceph RGW and SeaweedFS, each new and empty, on loopback only."""

import contextlib
import json
import subprocess
import time
import uuid

from harness import Backend, program
from processes import free_port, running

KEY, SECRET = "interop", "interop-secret"


def flags(options):
    return [f"-{name}={value}" for name, value in options.items()]


def wait_until_writable(server, seconds=120):
    """Both servers open their port before their storage is ready."""
    s3, deadline = server.client(), time.monotonic() + seconds
    while True:
        try:
            with contextlib.suppress(
                s3.exceptions.BucketAlreadyOwnedByYou, s3.exceptions.BucketAlreadyExists
            ):
                s3.create_bucket(Bucket="ready")
            s3.put_object(Bucket="ready", Key="k", Body=b"x")
            break
        except s3.exceptions.ClientError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)
    s3.delete_object(Bucket="ready", Key="k")
    s3.delete_bucket(Bucket="ready")
    return server


def ceph_options(home, fsid, monitor, port):
    """One monitor, one in-memory OSD and no replication. Ceph's own authentication is off; S3's is not."""
    return {
        "fsid": fsid,
        "mon_host": monitor,
        "public_addr": "127.0.0.1",
        "cluster_addr": "127.0.0.1",
        "ms_bind_ipv6": "false",
        "ms_bind_msgr1": "false",
        "ms_mon_client_mode": "crc",
        **{f"auth_{party}_required": "none" for party in ("client", "cluster", "service")},
        **{f"{daemon}_data": home / daemon for daemon in ("mon", "osd", "rgw")},
        **dict.fromkeys(("run_dir", "crash_dir"), home),
        "keyring": "/dev/null",
        "admin_socket": "",
        "log_file": home / "$name.log",
        "mon_cluster_log_file": home / "cluster.log",
        "mon_allow_pool_size_one": "true",
        "mon_data_avail_crit": 1,
        # Each new pool waits for a round of the monitor's, a second by default.
        "paxos_propose_interval": 0.02,
        "paxos_min_wait": 0.01,
        "osd_objectstore": "memstore",
        "memstore_device_bytes": 2 << 30,
        "osd_crush_chooseleaf_type": 0,
        **{f"osd_pool_default_{count}": 1 for count in ("size", "min_size", "pg_num", "pgp_num")},
        "osd_pool_default_pg_autoscale_mode": "off",
        "rgw_frontends": f"beast endpoint=127.0.0.1:{port}",
        "rgw_dns_name": "localhost",
        "rgw_thread_pool_size": 16,
        "rgw_override_bucket_index_max_shards": 1,
    }


@contextlib.contextmanager
def rgw(home):
    fsid, osd, port, monitor_port = uuid.uuid4(), uuid.uuid4(), free_port(), free_port()
    monitor, conf = f"[v2:127.0.0.1:{monitor_port}]", home / "ceph.conf"
    lines = [f"{name} = {value}\n" for name, value in ceph_options(home, fsid, monitor, port).items()]
    conf.write_text("[global]\n" + "".join(lines))
    for daemon in ("mon", "osd", "rgw"):
        (home / daemon).mkdir()

    with contextlib.ExitStack() as stack:
        log = {"stdout": stack.enter_context(open(home / "output.log", "w")), "stderr": subprocess.STDOUT}

        def command(name, *arguments):
            return [program(name), "--conf", str(conf), *map(str, arguments)]

        def finish(*words):
            subprocess.run(command(*words), check=True, timeout=120, **log)

        finish("monmaptool", "--create", "--fsid", fsid, "--addv", "a", monitor, home / "monmap")
        finish("ceph-mon", "--id", "a", "--mkfs", "--monmap", home / "monmap")
        stack.enter_context(running(command("ceph-mon", "--id", "a", "-f"), monitor_port, **log))
        finish("ceph", "osd", "new", osd)
        finish("ceph-osd", "--id", 0, "--mkfs", "--osd-uuid", osd)
        # The OSD picks its own ports, and the next command waits for it.
        store = stack.enter_context(subprocess.Popen(command("ceph-osd", "--id", 0, "-f"), **log))
        stack.callback(store.kill)
        user = ["--uid", KEY, "--display-name", KEY, "--access-key", KEY, "--secret", SECRET]
        finish("radosgw-admin", "user", "create", *user)
        stack.enter_context(running(command("radosgw", "--name", "client.rgw", "-f"), port, **log))
        yield wait_until_writable(Backend("s3", port, KEY, SECRET))


@contextlib.contextmanager
def seaweedfs(home):
    identity = {"name": KEY, "credentials": [{"accessKey": KEY, "secretKey": SECRET}], "actions": ["Admin"]}
    (home / "identities.json").write_text(json.dumps({"identities": [identity]}))
    parts = ("master", "volume", "filer", "s3")
    options = {
        # By default it reports to its makers, and listens on the machine's public address.
        "master.telemetry": "false",
        "ip": "127.0.0.1",
        "ip.bind": "127.0.0.1",
        **{f"{part}.{kind}": free_port() for part in parts for kind in ("port", "port.grpc")},
        **{f"s3.port.{catalogue}": 0 for catalogue in ("iceberg", "lance")},
        **{f"{part}.localSocket": home / f"{part}.sock" for part in ("filer", "s3")},
        "dir": home,
        "s3": "true",
        "s3.config": home / "identities.json",
        # Every bucket takes volumes of its own.
        "master.volumeSizeLimitMB": 32,
        "volume.max": 500,
    }
    command, port = [program("weed"), "server", *flags(options)], options["s3.port"]
    with open(home / "output.log", "w") as log, running(command, port, cwd=home, stdout=log, stderr=log):
        yield wait_until_writable(Backend("s3", port, KEY, SECRET))
