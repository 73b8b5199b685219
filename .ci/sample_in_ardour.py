"""Drops a looped WAV on the editor in Ardour, plays a chord on it, and drags a capture to a track.

Usage: sample_in_ardour.py BUNDLE.vst3 FOLDER-FOR-PICTURES
"""

import struct
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from ardour_desktop import Desktop, wait_for
from editor_in_ardour import HOLD, KEY_C3, KEY_G3, NOTES_TAB, SIZE, VIEW_SWITCH, Musician

# Places in the full view at its default size, in its points.
MIDDLE, PLAY_AS_SAMPLE, CAPTURE, DRAG_TO_TRACK = (600, 350), (511, 146), (840, 24), (1085, 503)
SELECTION_START, TWO_SECONDS = (1080, 600), (77, 0)
# Places on the screen.
FILES_WINDOW, DRAGGED_FILE, TRACK = "0,2300,1200,200,100", (2400, 1270), (400, 380)
CHORD = {48: KEY_C3, 55: KEY_G3}
ROOT, ROOT_HERTZ = 57, 220.5


def write_looped_wav(path):
    """Half a second of a sine, with a loop of 50 cycles."""
    sine = 0.2 * np.sin(2 * np.pi * ROOT_HERTZ * np.arange(22050) / 44100)
    soundfile.write(path, sine, 44100, "PCM_16")
    fields = [0, 0, 22675, ROOT, 0, 0, 0, 1, 0, 1, 0, 10000, 19999, 0, 0]
    body = path.read_bytes()[8:] + b"smpl" + struct.pack("<16I", 4 * len(fields), *fields)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


def drop_sample(musician):
    desktop = musician.desktop
    path = desktop.home / "a sine.wav"
    write_looped_wav(path)
    # Debian's Python is the one that has GTK.
    desktop.start("/usr/bin/python3", Path(__file__).with_name("drag_source.py"), path)
    window = wait_for("the drag source opens", lambda: desktop.window("Files"))
    desktop.run("wmctrl", "-i", "-r", window[0], "-e", FILES_WINDOW)
    time.sleep(1)
    desktop.drag(DRAGGED_FILE, musician.on_screen(MIDDLE))
    time.sleep(1)
    desktop.picture("5-dropped")
    musician.click(PLAY_AS_SAMPLE)
    time.sleep(1)
    assert musician.save("a sample")["note_mode"] == "file"
    path.unlink()


def capture_chord(musician):
    """Gives the left channel of the file that Ardour has imported, and its rate."""
    desktop = musician.desktop
    musician.click(NOTES_TAB, HOLD)
    desktop.act("key", "space")
    musician.click(*CHORD.values())
    time.sleep(4)
    desktop.picture("5-chord")
    musician.click(CAPTURE)
    musician.drag(SELECTION_START, TWO_SECONDS)
    desktop.act("key", "space")
    desktop.drag(musician.on_screen(DRAG_TO_TRACK), TRACK)
    imported = wait_for("Ardour imports it", lambda: next(desktop.home.rglob("*%L.wav"), None))
    time.sleep(2)
    desktop.picture("5-captured")
    (saved,) = desktop.home.rglob("Deltabend 120 BPM.wav")
    left, rate = soundfile.read(imported)
    assert np.array_equal(left, soundfile.read(saved)[0][:, 0])
    assert len(left) % (rate // 2) == 0, "the selection is no whole number of beats"
    return left, rate


def expect_chord(sound, rate):
    size = 1 << 21
    spectrum = abs(np.fft.rfft(sound * np.hanning(len(sound)), size))
    cents = 1200 * np.log2(np.arange(1, len(spectrum) + 1) * rate / size / ROOT_HERTZ)
    for key in CHORD:
        is_in_tune = abs(cents - 100 * (key - ROOT)) < 2
        assert spectrum[is_in_tune].max() > 0.7 * spectrum.max(), f"key {key} is not heard in tune"


def main(bundle, pictures):
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home, Desktop(Path(home), pictures) as desktop:
        desktop.make_song(bundle)
        desktop.open_song()
        musician = Musician(desktop)
        musician.click(VIEW_SWITCH)
        musician.expect_size(SIZE)
        drop_sample(musician)
        # The song must hold the sample, whose file has gone.
        desktop.quit()
        desktop.open_song()
        musician.expect_size(SIZE)
        expect_chord(*capture_chord(musician))
    print(f"A sample and its capture worked in Ardour. Look at the pictures in {pictures}")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
