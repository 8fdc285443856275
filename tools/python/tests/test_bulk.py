"""The bulk job, on a real local Ray and a local S3 server. Run these through ../offline.sh."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import threading

import boto3
import psutil
import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

ODD_NAME = os.fsdecode(b"caf\xe9.jpg")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    interfaces = [name for name, state in psutil.net_if_stats().items() if state.isup]
    assert interfaces == ["lo"], "run the tests through tools/python/offline.sh"
    for name in [name for name in os.environ if name.startswith(("AWS_", "RAY_"))]:
        monkeypatch.delenv(name)
    # Each of Ray's many processes would compile all that it imports.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    for name, value in {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        "RAY_USAGE_STATS_ENABLED": "0",
        # At Ray's default of 15, its workers starve on a busy machine.
        "RAY_worker_niceness": "0",
    }.items():
        monkeypatch.setenv(name, value)


class S3:
    """Moto, with a hook that sees each request first."""

    def __init__(self):
        self.hook = lambda environ: None
        self.moto = DomainDispatcherApplication(create_backend_app)

    def __call__(self, environ, start_response):
        self.hook(environ)
        return self.moto(environ, start_response)

    def tree(self, prefix):
        listed = self.client.list_objects_v2(Bucket="photos", Prefix=prefix)["Contents"]
        keys = [item["Key"] for item in listed]
        return {key.removeprefix(prefix): self.get(key)["Body"].read() for key in keys}

    def get(self, key):
        return self.client.get_object(Bucket="photos", Key=key)

    def put(self, key, data, **headers):
        self.client.put_object(Bucket="photos", Key=key, Body=data, **headers)


@pytest.fixture
def s3(offline, monkeypatch):
    s3 = S3()
    server = make_server("127.0.0.1", 0, s3, threaded=True)
    threading.Thread(target=server.serve_forever).start()
    try:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.port}")
        s3.client = boto3.Session().client("s3")
        s3.client.create_bucket(Bucket="photos")
        yield s3
    finally:
        server.shutdown()


@pytest.fixture
def archive(tmp_path, fixtures, photo):
    folder = tmp_path / "archive"
    # "a.jpg" sorts between "a" and "a/x" in S3, and a listing of folders must agree.
    for part in ("a", "a-b/deep"):
        shutil.copytree(fixtures, folder / part)
    (folder / "a.jpg").write_bytes(photo)
    (folder / "été 100% +?#.jpg").write_bytes(photo)
    (folder / "cut.jpg").write_bytes(photo[:2000])
    (folder / "film.mov").write_bytes(bytes(9 << 20))
    (folder / "empty").touch()
    return folder


def tree(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def bulk(*arguments, status=0):
    command = [sys.executable, "-m", "iccpack.bulk", "--workers=2", *arguments]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert ran.returncode == status, ran.stderr
    return ran


def read_report(text):
    """Each file's line by its path, and the summary."""
    *lines, summary = map(json.loads, text.splitlines())
    by_path = {line["path"]: line for line in lines}
    assert len(by_path) == len(lines) == summary["files"]
    return by_path, summary


def kill_the_process_behind(environ):
    """Kills the one of our descendants that sent this request."""
    for process in psutil.Process().children(recursive=True):
        try:
            ports = [connection.laddr.port for connection in process.net_connections("tcp")]
        except psutil.NoSuchProcess:
            continue
        if environ["REMOTE_PORT"] in ports:
            title = process.cmdline()[0]
            process.kill()
            return title


def test_s3_results_equal_the_commands_though_a_worker_is_killed(s3, archive, command, tmp_path):
    lines = command("optimize", archive, "-o", tmp_path / "expected", "--json").decode()
    expected = read_report(lines)[1]
    originals = tree(archive)
    for path, data in originals.items():
        s3.put(f"in/{path}", data, ContentType="x/y", Metadata={"owner": "me"})
    s3.put("in-another/x", b"not below the prefix")
    uploads, killed = itertools.count(), []

    def kill_midway(environ):
        if environ["REQUEST_METHOD"] == "PUT" and next(uploads) == len(originals) // 2:
            killed.append(kill_the_process_behind(environ))

    s3.hook = kill_midway
    bulk("s3://photos/in", "s3://photos/out/", "--report", tmp_path / "report")
    assert len(killed) == 1 and killed[0].startswith("ray::")
    assert s3.tree("out/") == tree(tmp_path / "expected")
    copy = s3.get("out/a.jpg")
    assert (copy["ContentType"], copy["Metadata"]) == ("x/y", {"owner": "me"})
    lines, summary = read_report((tmp_path / "report").read_text())
    assert lines.keys() == originals.keys()
    for total in ("shrunk", "kept", "failed", "bytes_saved", "kept_by_reason"):
        assert summary[total] == expected[total]

    for source in ("s3://photos/in/", archive):
        again = read_report(bulk(source, "s3://photos/out").stdout)[1]
        assert (again["skipped"], again["bytes_saved"]) == (len(originals), summary["bytes_saved"])


def test_a_folder_is_taken_up_where_a_run_stopped(archive, command, photo, tmp_path):
    (archive / ODD_NAME).write_bytes(photo)
    (archive / "link").symlink_to("a")
    (archive / "hollow").mkdir()
    (archive / "a.jpg").chmod(0o600)
    flags, out = ["--level", "visual", "--keep", "cprt"], tmp_path / "out"
    command("optimize", archive, "-o", tmp_path / "expected", *flags)
    shutil.copytree(tmp_path / "expected/a", out / "a", copy_function=shutil.copy)
    (out / "a/.iccpack-0123456789abcd.tmp").write_bytes(b"half a file")
    (out / "a/gray.png").write_bytes(b"from an older original")
    os.utime(out / "a/gray.png", (0, 0))

    lines, summary = read_report(bulk(archive, out, *flags).stdout)
    assert tree(out) == tree(tmp_path / "expected")
    assert (lines["a/srgb.jpg"]["status"], lines["a/gray.png"]["status"]) == ("skipped", "shrunk")
    assert summary["skipped"] == len(tree(archive / "a")) - 1
    assert lines["caf\ufffd.jpg"]["path_hex"] == os.fsencode(ODD_NAME).hex()
    assert os.readlink(out / "link") == "a" and (out / "hollow").is_dir()
    assert (out / "a.jpg").stat().st_mode & 0o777 == 0o600


def test_a_key_cannot_lead_out_of_the_destination(s3, photo, tmp_path):
    from iccpack.bulk.bucket import Bucket
    from iccpack.bulk.folder import Folder
    from iccpack.bulk.store import Entry
    from iccpack.bulk.work import Work

    out = tmp_path / "out"
    out.mkdir()
    (out / "link").symlink_to(tmp_path)
    paths = ["../escaped.jpg", "link/escaped.jpg", "fine.jpg"]
    for path in paths:
        s3.put(f"keys/{path}", photo)
    work = Work(Bucket("s3://photos/keys"), Folder(str(out)), {}, threads=1)
    lines = work.do_all([Entry(path, "file") for path in [*paths, "gone.jpg"]])
    assert [line["status"] for line in lines] == ["failed", "failed", "shrunk", "failed"]
    assert "inside the destination" in lines[0]["error"]
    assert not (tmp_path / "escaped.jpg").exists()


def test_mistakes_are_named_before_ray_starts(s3, archive, tmp_path):
    out = tmp_path / "out"
    for arguments, status, words in [
        ([archive, archive / "out"], 2, "outside each other"),
        (["gs://photos", out], 2, "neither a folder nor"),
        ([archive, out, "--drop", "wtpt"], 2, "cannot be dropped"),
        ([tmp_path / "missing", out], 1, "there is nothing there"),
        (["s3://missing/x", out], 1, "NoSuchBucket"),
    ]:
        assert words in bulk(*arguments, status=status).stderr
    assert not out.exists()
