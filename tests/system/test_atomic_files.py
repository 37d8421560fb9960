import os
import stat

import pytest

from bbqram.system.atomic_files import check_writable, whole_file


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write():
        with whole_file(tmp_path / "out") as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_a_link_and_the_permissions_stay(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with whole_file(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), real.read_text(), stat.S_IMODE(real.stat().st_mode)) == (True, "new", 0o600)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with whole_file(pipe) as file:
            file.write(b"through")
        assert (reader.read(), pipe.is_fifo()) == (b"through", True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_write_names_the_file():
    with pytest.raises(OSError, match=r"No space left.*/dev/full"), whole_file("/dev/full") as file:
        file.write(b"too much")


@pytest.mark.parametrize(("name", "kind"), [("missing/out", FileNotFoundError), (".", IsADirectoryError)])
def test_an_error_names_the_users_path(tmp_path, name, kind):
    with pytest.raises(kind) as raised:
        check_writable(tmp_path / name)
    assert raised.value.filename == str(tmp_path / name)
