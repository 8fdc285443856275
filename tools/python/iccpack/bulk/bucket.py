"""An S3 prefix as a store. Credentials, region and endpoint come from boto3's usual sources."""

import mimetypes
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

import boto3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from .store import Contents, Entry

KEPT_HEADERS = (
    "CacheControl",
    "ContentDisposition",
    "ContentEncoding",
    "ContentLanguage",
    "ContentType",
    "Metadata",
)
# The job has a thread for each file already.
TRANSFER = TransferConfig(use_threads=False)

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
                yield Contents(stream, {key: found[key] for key in KEPT_HEADERS if key in found})

    def write(self, entry: Entry, contents: Contents) -> None:
        guessed, compression = mimetypes.guess_type(entry.path)
        headers = {"ContentType": guessed} if guessed and not compression else {}
        with _client() as s3:
            key = self.prefix + entry.path
            s3.upload_fileobj(
                contents.stream, self.name, key, headers | contents.headers, Config=TRANSFER
            )

    def replicate(self, entry: Entry) -> None:
        """S3 has neither folders nor links."""

    def tidy(self) -> None:
        """An upload that was cut off is no object. A bucket's lifecycle rule frees its parts."""
