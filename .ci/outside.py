"""What the checks against outside programs share. A missing program is a failure, never a skip."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

import numpy as np

CLIPS = Path(__file__).resolve().parent.parent / "tests" / "audio"


def run(*arguments, stdin=b"", status=0):
    done = subprocess.run(arguments, input=stdin, capture_output=True, timeout=120)
    assert done.returncode == status, f"{arguments}: {done.stderr.decode(errors='replace')}"
    return done


def ffmpeg(line, stdin=b""):
    return run("ffmpeg", "-v", "error", "-y", *line.split(), stdin=stdin).stdout


def sox(line, stdin=b""):
    return run("sox", "-D", *line.split(), stdin=stdin).stdout


def deltabend(line, stdin=b"", warning=None):
    done = run("./deltabend", *line.split(), stdin=stdin)
    messages = done.stderr.decode()
    expected = "warning" not in messages if warning is None else warning in messages
    assert expected, f"{line}: {messages}"
    return done.stdout


def samples(data):
    return np.frombuffer(data, "<i2")


def our_decode(arguments, **options):
    return samples(deltabend(f"decode {arguments} - --to pcm", **options))


def ffmpeg_decode(arguments):
    return samples(ffmpeg(f"{arguments} -f s16le -"))


def sox_decode(name):
    return samples(sox(f"{name} -t raw -e signed -b 16 -L -"))


def av_samples(frames):
    """Interleaves PyAV's frames."""
    parts = [frame.to_ndarray().T.ravel() for frame in frames]
    assert all(part.dtype == np.int16 for part in parts)
    return np.concatenate(parts)


def codec_list():
    return json.loads(deltabend("list codecs --json"))


def assert_same(ours, theirs, padding=0):
    """`theirs` may go on for up to `padding` samples that the container says to leave out."""
    assert len(ours) > 0, "no samples"
    assert 0 <= len(theirs) - len(ours) <= padding, f"{len(ours)} samples, and theirs {len(theirs)}"
    differing = np.flatnonzero(ours != theirs[: len(ours)])
    assert len(differing) == 0, f"{len(differing)} samples differ, from {differing[0]} on"


def main(checks):
    """Runs each (function, *arguments) that `checks` yields, in a scratch folder with `in.wav`."""
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} PATH-OF-THE-DELTABEND-COMMAND")
    for program in ("ffmpeg", "sox", sys.argv[1]):
        if not shutil.which(program):
            sys.exit(f"{program} is missing")
    command = Path(shutil.which(sys.argv[1])).resolve()
    passed = failed = 0
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.symlink(command, "deltabend")
        shutil.copy(CLIPS / "drums.wav", "in.wav")
        for check, *arguments in checks():
            try:
                check(*arguments)
                passed += 1
            except Exception:
                failed += 1
                print(f"FAILED {check.__name__}{tuple(arguments)}\n{traceback.format_exc(limit=-1)}")
    print(f"{passed} passed, {failed} failed")
    sys.exit(1 if failed or not passed else 0)
