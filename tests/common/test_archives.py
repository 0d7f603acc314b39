import hashlib
import json

import pytest

from common import archives, files
from common.errors import SldcError

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def own_store(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def test_each_part_is_read_by_its_name():
    sha256 = archives.store(archives.packed({"a": b"first", "empty": b"", "b": b"second" * 1000})).pk
    assert [archives.read(sha256, name) for name in ("b", "empty", "a", "c")] == [b"second" * 1000, b"", b"first", None]


def test_an_altered_part_is_refused_even_once_the_archive_has_been_opened():
    archive = archives.packed({"a": b"kept", "b": b"altered later"})
    sha256 = archives.store(archive).pk
    assert archives.read(sha256, "b") == b"altered later"
    body = files.path_of(hashlib.sha256(archive.body).hexdigest())
    body.write_bytes(archives.packed({"a": b"kept", "b": b"altered LATER"}).body)
    assert archives.read(sha256, "a") == b"kept"
    with pytest.raises(SldcError, match="altered or damaged"):
        archives.read(sha256, "b")


def test_an_altered_index_is_refused():
    sha256 = archives.store(archives.packed({"a": b"the readings"})).pk
    files.path_of(sha256).write_bytes(archives.packed({"a": b"other readings"}).listing)
    with pytest.raises(SldcError, match="altered or damaged"):
        archives.read(sha256, "a")


def test_a_later_format_is_refused():
    with pytest.raises(SldcError, match="later release"):
        archives.read(files.store(json.dumps({"format": 3}).encode()).pk, "a")
