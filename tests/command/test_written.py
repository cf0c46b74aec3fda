"""What the command writes: the user's text stays text, and a full disk destroys nothing."""

import json
import os
import shutil
import subprocess

import pytest

LRME = os.environ["LRME_COMMAND"]
NAMES = [
    'a "b" \\ c',
    "<b>&amp;]]> -->",
    "tab\tand\nline\x1b",
    "modèle 模型",
    os.fsdecode(b"caf\xe9"),
    "%s%n{}",
]


def legible(name):
    return os.fsencode(name).decode(errors="replace")


@pytest.mark.parametrize("name", NAMES)
def test_a_name_in_a_message_is_a_json_string(tmp_path, name):
    ended = subprocess.run([LRME, "lyap", tmp_path / name, "--json"], capture_output=True, check=False)
    assert ended.returncode == 2
    assert legible(name) in json.loads(ended.stdout)["message"]
    assert b"\x1b" not in ended.stderr


@pytest.mark.parametrize("name", ["out.mat", "out"])
def test_a_full_disk_leaves_the_earlier_output(tmp_path, name):
    """The disk is a small one in memory, which only this test's own processes see."""
    mount = [
        "unshare",
        "-Urm",
        "sh",
        "-ec",
        'mount -t tmpfs -o size=64k none "$0"; cd "$0"; eval "$1"',
        tmp_path,
    ]
    if not shutil.which("unshare") or subprocess.call([*mount, "true"]) != 0:
        pytest.skip("this system does not let a user mount a file system")
    script = f"""
        "$LRME_COMMAND" example fdm --size 3 --out {name}
        before=$(find . -type f | sort | xargs cksum)
        "$LRME_COMMAND" example fdm --size 40 --out {name} --json || true
        test "$before" = "$(find . -type f | sort | xargs cksum)"
        test "$(ls -A)" = {name}
    """
    report = json.loads(subprocess.check_output([*mount, script]).splitlines()[-1])
    assert report["status"] == "write_failed"
    assert "No space left" in report["message"]
