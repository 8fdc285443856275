"""An S3 prefix as a store. Credentials, region and endpoint come from boto3's usual sources."""

import mimetypes
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timezone
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

import boto3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from .store import ChangedMeanwhileError, Contents, Entry

# What a GET tells and a PUT takes under the same name.
HEADERS = (
    "CacheControl",
    "ContentDisposition",
    "ContentEncoding",
    "ContentLanguage",
    "ContentType",
    "Expires",
    "Metadata",
    "WebsiteRedirectLocation",
)
ENCRYPTION = ("ServerSideEncryption", "SSEKMSKeyId")
SETTINGS = (*ENCRYPTION, "BucketKeyEnabled", "StorageClass", "ObjectLockLegalHoldStatus")
RETENTION = ("ObjectLockMode", "ObjectLockRetainUntilDate")
GRANT_ARGUMENTS = {
    "FULL_CONTROL": "GrantFullControl",
    "READ": "GrantRead",
    "READ_ACP": "GrantReadACP",
    "WRITE_ACP": "GrantWriteACP",
}
GRANTEE_KEYS = {"ID": "id", "URI": "uri", "EmailAddress": "emailAddress"}
# How S3 says that an object is no longer the one that was read.
CHANGED = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey", "NoSuchVersion")
MIN_PART_BYTES = 8 << 20
# S3 takes 10,000. The rest is room for a file that has grown since it was listed.
PARTS = 9_000

_making_client = threading.Lock()


@cache
def _new_client() -> Any:
    config = Config(retries={"mode": "standard", "max_attempts": 5}, max_pool_connections=64)
    return boto3.Session().client("s3", config=config)


@contextmanager
def _client() -> Iterator[Any]:
    """This process's client. Its many kinds of error become `OSError`."""
    try:
        with _making_client:
            client = _new_client()
        yield client
    except (Boto3Error, BotoCoreError, ClientError, UnicodeError) as error:
        raise OSError(str(error)) from error


class Bucket:
    def __init__(self, url: str) -> None:
        self.name, _, prefix = url.removeprefix("s3://").partition("/")
        self.prefix = prefix.removesuffix("/") + "/" if prefix else ""

    @property
    def location(self) -> str:
        return f"s3://{self.name}/{self.prefix}"

    def entries(self) -> Iterator[Entry]:
        with _client() as s3:
            pages = s3.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.name, Prefix=self.prefix):
                for item in page.get("Contents", []):
                    path, size = item["Key"].removeprefix(self.prefix), item["Size"]
                    if size > 0 or not item["Key"].endswith("/"):
                        yield Entry(path, "file", size, int(item["LastModified"].timestamp()))
                    elif path:
                        yield Entry(path, "folder")

    @contextmanager
    def open(self, entry: Entry) -> Iterator[Contents]:
        with _client() as s3:
            found = s3.get_object(Bucket=self.name, Key=self.prefix + entry.path)
            with closing(found["Body"]) as stream:
                headers = _pick(found, HEADERS)
                # An `Expires` that is no date, such as 0, means "expired". boto3 sends only dates.
                if "ExpiresString" in found:
                    headers.setdefault("Expires", datetime.fromtimestamp(0, timezone.utc))
                yield Contents(stream, headers, found | {"Bucket": self.name})

    def write(self, entry: Entry, contents: Contents) -> None:
        guessed, compression = mimetypes.guess_type(entry.path)
        headers = {"ContentType": guessed} if guessed and not compression else {}
        # Another bucket may be in a region or an account that cannot use the key.
        if isinstance(contents.origin, dict) and contents.origin["Bucket"] == self.name:
            headers |= _pick(contents.origin, ENCRYPTION)
        part_bytes = max(MIN_PART_BYTES, entry.size // PARTS + 1)
        # The job has a thread for each file already.
        transfer = TransferConfig(use_threads=False, multipart_chunksize=part_bytes)
        with _client() as s3:
            key = self.prefix + entry.path
            s3.upload_fileobj(
                contents.stream, self.name, key, headers | contents.headers, Config=transfer
            )

    def replace(self, entry: Entry, contents: Contents) -> None:
        old, where = contents.origin, {"Bucket": self.name, "Key": self.prefix + entry.path}
        with _client() as s3:
            try:
                tags = _if_implemented(s3.get_object_tagging, where)
                acl = _if_implemented(s3.get_object_acl, where)
                kept = contents.headers | _settings(old) | _tagging(tags) | _grants(acl)
                s3.put_object(**where, **kept, Body=contents.stream, IfMatch=old["ETag"])
            except ClientError as error:
                if _code(error) in CHANGED:
                    raise ChangedMeanwhileError from error
                raise

    def is_unversioned(self) -> bool:
        with _client() as s3:
            versioning = _if_implemented(s3.get_bucket_versioning, {"Bucket": self.name})
        return versioning.get("Status") != "Enabled"

    def replicate(self, entry: Entry) -> None:
        """S3 has neither folders nor links."""

    def tidy(self) -> None:
        """An upload that was cut off is no object. A bucket's lifecycle rule frees its parts."""


def _pick(answer: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: answer[name] for name in names if name in answer}


def _code(error: ClientError) -> str:
    return str(error.response.get("Error", {}).get("Code"))


def _if_implemented(call: Callable[..., Any], arguments: dict[str, str]) -> dict[str, Any]:
    """Some stores that speak S3 have no tags, ACLs or versions."""
    try:
        return dict(call(**arguments))
    except ClientError as error:
        if _code(error) == "NotImplemented":
            return {}
        raise


def _settings(old: dict[str, Any]) -> dict[str, Any]:
    settings = _pick(old, SETTINGS)
    # S3 refuses a retention that has run out.
    if (until := old.get("ObjectLockRetainUntilDate")) and until > datetime.now(timezone.utc):
        settings |= _pick(old, RETENTION)
    return settings


def _tagging(answer: dict[str, Any]) -> dict[str, str]:
    tags = [(tag["Key"], tag["Value"]) for tag in answer.get("TagSet", [])]
    return {"Tagging": urlencode(tags, quote_via=quote)} if tags else {}


def _grants(acl: dict[str, Any]) -> dict[str, str]:
    """Nothing if only the owner has access: a bucket with ACLs turned off refuses any grant."""
    grants, owner = acl.get("Grants", []), acl.get("Owner", {}).get("ID")
    if all(grant["Grantee"].get("ID", "") == owner for grant in grants):
        return {}
    grantees = defaultdict(list)
    for grant in grants:
        for field, value in _pick(grant["Grantee"], GRANTEE_KEYS).items():
            grantees[grant["Permission"]].append(f'{GRANTEE_KEYS[field]}="{value}"')
    return {
        GRANT_ARGUMENTS[name]: ", ".join(who)
        for name, who in _pick(grantees, GRANT_ARGUMENTS).items()
    }
