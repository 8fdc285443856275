"""The bulk job, on a real local Ray and a local S3 server. Run these through ../offline.sh."""

import base64
import hashlib
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from datetime import datetime, timezone
from urllib.request import Request, urlopen

import boto3
import iccpack
import psutil
import pytest
from iccpack.bulk import __main__ as job
from iccpack.bulk import arguments, bucket, plan
from iccpack.bulk.folder import Folder
from iccpack.bulk.store import Entry
from iccpack.bulk.work import Work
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
        listed = self.client.list_objects_v2(Bucket="photos", Prefix=prefix).get("Contents", [])
        keys = [item["Key"] for item in listed]
        return {key.removeprefix(prefix): self.get(key)["Body"].read() for key in keys}

    def get(self, key):
        return self.client.get_object(Bucket="photos", Key=key)

    def put(self, key, data, **headers):
        self.client.put_object(Bucket="photos", Key=key, Body=data, **headers)

    def keep_versions(self):
        status = {"Status": "Enabled"}
        self.client.put_bucket_versioning(Bucket="photos", VersioningConfiguration=status)

    def versions(self):
        """Each key's contents, the oldest first."""
        found = {}
        for item in self.client.list_object_versions(Bucket="photos")["Versions"]:
            where = {"Bucket": "photos", "Key": item["Key"], "VersionId": item["VersionId"]}
            found.setdefault(item["Key"], []).insert(
                0, self.client.get_object(**where)["Body"].read()
            )
        return found


@pytest.fixture
def s3(offline, monkeypatch):
    s3 = S3()
    server = make_server("127.0.0.1", 0, s3, threaded=True)
    threading.Thread(target=server.serve_forever).start()
    try:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.port}")
        s3.client = boto3.Session().client("s3")
        s3.client.create_bucket(Bucket="photos")
        bucket._new_client.cache_clear()
        yield s3
    finally:
        urlopen(Request(f"http://127.0.0.1:{server.port}/moto-api/reset", method="POST")).close()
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


def bulk(*given, status=0):
    command = [sys.executable, "-m", "iccpack.bulk", "--workers=2", *given]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert ran.returncode == status, ran.stderr
    return ran


@pytest.fixture
def without_ray(monkeypatch, capsys):
    """Runs the job in this process, a file at a time. `before` sees each file first."""

    def run(*given, status=0, before=lambda entry: None):
        def one_by_one(_cluster, work, files):
            for entry in files:
                before(entry)
                yield work.do_all([entry])

        monkeypatch.setattr(job.Cluster, "run", one_by_one)
        monkeypatch.setattr(sys, "argv", ["bulk", *map(str, given)])
        assert job.main() == status
        return capsys.readouterr()

    return run


def read_report(text):
    """Each file's line by its path, and the summary."""
    *lines, summary = map(json.loads, text.splitlines())
    lines = [line for line in lines if line["type"] != "checkpoint"]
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


def test_in_place_on_s3_loses_nothing_to_a_kill_or_another_writer(s3, archive, command, tmp_path):
    s3.keep_versions()
    originals = tree(archive)
    for path, data in originals.items():
        s3.put(path, data)
    command("optimize", archive, "--in-place")
    expected = {path: [old] for path, old in originals.items()}
    for path, new in tree(archive).items():
        expected[path] += [new] if new != originals[path] else []
    expected["a.jpg"][1] = b"another writer's"
    uploads, killed, overwrites = itertools.count(), [], iter([True])

    def interfere(environ):
        if environ["REQUEST_METHOD"] != "PUT" or "HTTP_IF_MATCH" not in environ:
            return
        if environ["PATH_INFO"] == "/photos/a.jpg" and next(overwrites, False):
            s3.put("a.jpg", b"another writer's")
        elif next(uploads) == len(originals) // 2:
            killed.append(kill_the_process_behind(environ))

    s3.hook = interfere
    ran = bulk("s3://photos", "--in-place")
    assert len(killed) == 1 and killed[0].startswith("ray::")
    assert s3.versions() == expected
    lines, summary = read_report(ran.stdout)
    assert lines.keys() == originals.keys() and summary["failed"] == 0
    assert lines["a.jpg"]["status"] == "kept"
    assert f"0 of {len(originals)} files" in ran.stderr


def checksums_of(data):
    md5 = hashlib.md5(data)
    return {
        "md5chksum": base64.b64encode(md5.digest()).decode(),
        "s3cmd-attrs": f"gid:0/md5:{md5.hexdigest()}/mode:33188",
        "sha256": hashlib.sha256(data).hexdigest(),
        "album": hashlib.md5(b"of something else").hexdigest(),
    }


def test_an_object_keeps_all_but_its_bytes_and_their_checksums(s3, without_ray, photo):
    headers = {
        "CacheControl": "max-age=60",
        "ContentType": "x/y",
        "Expires": datetime(2040, 1, 1, tzinfo=timezone.utc),
        "ServerSideEncryption": "aws:kms",
        "SSEKMSKeyId": "our-key",
    }
    in_place_only = {"StorageClass": "STANDARD_IA", "BucketKeyEnabled": True}
    more = {"Metadata": checksums_of(photo), "Tagging": "a%20b=c%2Bd&e=", "ACL": "public-read"}
    s3.put("in/a.jpg", photo, **headers, **in_place_only, **more)

    def tags_and_grants():
        where = {"Bucket": "photos", "Key": "in/a.jpg"}
        grants = s3.client.get_object_acl(**where)["Grants"]
        who = {(g["Grantee"].get("URI") or g["Grantee"]["ID"], g["Permission"]) for g in grants}
        return s3.client.get_object_tagging(**where)["TagSet"], who

    before, small = tags_and_grants(), iccpack.optimize(photo).data
    without_ray("s3://photos/in", "s3://photos/out")
    without_ray("s3://photos/in", "--in-place", "--allow-unversioned")
    for key, kept in [("out/a.jpg", headers), ("in/a.jpg", headers | in_place_only)]:
        found = s3.get(key)
        assert {name: found.get(name) for name in kept} == kept
        assert (found["Body"].read(), found["Metadata"]) == (small, checksums_of(small))
    assert tags_and_grants() == before


@pytest.mark.parametrize("is_deleted", [False, True])
@pytest.mark.parametrize("on_s3", [False, True])
def test_a_change_between_reading_and_writing_wins(
    on_s3, is_deleted, s3, photo, tmp_path, monkeypatch
):
    file, optimize = tmp_path / "a.jpg", iccpack.optimize
    file.write_bytes(photo)
    s3.put("a.jpg", photo)

    def interfere(data, **options):
        if data == photo and is_deleted:
            file.unlink()
            s3.client.delete_object(Bucket="photos", Key="a.jpg")
        elif data == photo:
            file.write_bytes(b"new")
            s3.put("a.jpg", b"new")
        return optimize(data, **options)

    monkeypatch.setattr(iccpack, "optimize", interfere)
    store = bucket.Bucket("s3://photos") if on_s3 else Folder(str(tmp_path))
    [line] = Work(store, None, {}, threads=1).do_all([Entry("a.jpg", "file")])
    assert line["reason"] == "changed-meanwhile"
    assert s3.tree("") == tree(tmp_path) == ({} if is_deleted else {"a.jpg": b"new"})


def test_a_folder_in_place_ends_as_the_command_leaves_it(archive, without_ray, command, tmp_path):
    expected = shutil.copytree(archive, tmp_path / "expected")
    for folder in (archive, expected):
        os.link(folder / "a/gray.png", folder / "twin.png")
    (archive / "a.jpg").chmod(0o440)
    originals, untouched = tree(archive), (archive / "cut.jpg").stat()
    lines = command("optimize", expected, "--in-place", "--json", "--level=visual").decode()
    totals = {name: read_report(lines)[1][name] for name in ("bytes_saved", "kept_by_reason")}

    forecast = without_ray(archive, "--dry-run", "--level=visual")
    assert f"{totals['bytes_saved']:,} bytes would be saved" in forecast.err
    assert without_ray(archive, tmp_path / "out", "--dry-run", "--quiet").err == ""
    assert tree(archive) == originals and not (tmp_path / "out").exists()

    done = without_ray(archive, "--in-place", "--level=visual")
    for ran in (forecast, done):
        assert totals.items() <= read_report(ran.out)[1].items()
    assert tree(archive) == tree(expected)
    assert (archive / "a.jpg").stat().st_mode & 0o777 == 0o440
    assert (archive / "cut.jpg").stat().st_ctime_ns == untouched.st_ctime_ns


def test_an_in_place_run_goes_on_from_its_report(without_ray, photo, tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "ROUND_ENTRIES", 3)
    folder, report = tmp_path / "photos", tmp_path / "report"
    folder.mkdir()
    for name in "abcdefg":
        (folder / name).write_bytes(photo)
    flags = [folder, "--report", report]

    def fail_on_b_and_stop_at_e(entry):
        if entry.path == "b":
            (folder / "b").unlink()
        if entry.path == "e":
            raise KeyboardInterrupt

    def paths_read(*more):
        seen = []
        without_ray(*flags, *more, before=lambda entry: seen.append(entry.path))
        return "".join(seen)

    without_ray(*flags, "--in-place", status=130, before=fail_on_b_and_stop_at_e)
    (folder / "b").write_bytes(photo)
    report.write_text(report.read_text() + '{"type":"file","path":"e","by')
    assert paths_read("--dry-run") == "abcdefg"
    assert paths_read("--in-place") == "befg"
    summary = json.loads(report.read_text().splitlines()[-1])
    assert (summary["files"], summary["shrunk"]) == (7, 7)
    assert set(tree(folder).values()) == {iccpack.optimize(photo).data}
    assert paths_read("--in-place") == "abcdefg"


def test_the_part_size_follows_the_objects(s3, monkeypatch, tmp_path):
    monkeypatch.setattr(bucket, "PARTS", 2)
    (tmp_path / "film").write_bytes(bytes(17 << 20))
    work = Work(Folder(str(tmp_path)), bucket.Bucket("s3://photos"), {}, threads=1)
    work.do_all(list(work.source.entries()))
    assert s3.get("film")["ETag"].endswith('-2"')


def test_each_flag_of_the_commands_options_is_taken(command):
    help_text = command("optimize", "--help").decode().partition("What may change:")[2]
    flags = set(re.findall(r"^ +(?:-\w, )?(--[a-z-]+)", help_text, re.MULTILINE))
    assert "--max-tags" in flags
    assert flags <= set(re.findall(r"--[a-z-]+", arguments.parser().format_help()))
    given = arguments.parser().parse_args(
        ["in", "--keep=cprt,dmnd", "--keep=desc", "--check-pixels"]
    )
    assert arguments.options(given) == {"keep": ["cprt", "dmnd", "desc"], "check_pixels": True}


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
    out = tmp_path / "out"
    out.mkdir()
    (out / "link").symlink_to(tmp_path)
    paths = ["../escaped.jpg", "link/escaped.jpg", "fine.jpg"]
    for path in paths:
        s3.put(f"keys/{path}", photo)
    work = Work(bucket.Bucket("s3://photos/keys"), Folder(str(out)), {}, threads=1)
    lines = work.do_all([Entry(path, "file") for path in [*paths, "gone.jpg"]])
    assert [line["status"] for line in lines] == ["failed", "failed", "shrunk", "failed"]
    assert "inside the destination" in lines[0]["error"]
    assert not (tmp_path / "escaped.jpg").exists()


def test_mistakes_are_named_before_ray_starts(s3, archive, tmp_path):
    out = tmp_path / "out"
    for given, status, words in [
        ([archive], 2, "give DEST, --in-place or --dry-run"),
        ([archive, out, "--in-place"], 2, "neither DEST"),
        (["s3://photos", "--in-place"], 2, "turn versioning on"),
        ([archive, archive / "out"], 2, "outside each other"),
        (["gs://photos", out], 2, "neither a folder nor"),
        ([archive, out, "--drop", "wtpt"], 2, "cannot be dropped"),
        ([tmp_path / "missing", out], 1, "there is nothing there"),
        (["s3://missing/x", out], 1, "NoSuchBucket"),
    ]:
        assert words in bulk(*given, status=status).stderr
    assert not out.exists()
