"""Works the editor inside Ardour's own window with the pointer and the keys, while a tone plays.

Usage: editor_in_ardour.py BUNDLE.vst3 FOLDER-FOR-PICTURES
"""

import sys
import tempfile
import time
from pathlib import Path

from ardour_desktop import Desktop, wait_for

# Places in an editor of the default size, in its points.
SIZE = (1200, 720)
MIX = (1094, 245)
STEP_TABLE = (120, 600)
NOTES_TAB, HOLD, KEY_C3, KEY_G3 = (125, 511), (560, 511), (166, 675), (244, 675)
STEPS_TAB, FIRST_LANE = (199, 511), (60, 560)
FREEZE = (766, 464)
TONE_TAB, HIGH_CUT = (735, 511), (1069, 610)
ECHO_TAB, ECHO = (805, 511), (1010, 590)
LATENCY, LIVE = (1140, 387), (1100, 445)
ZOOM, ZOOM_ROWS = (1150, 24), {75: 57, 100: 105, 125: 129}
CORNER = (1192, 708)
# Ardour's main clock, within its own window.
CLOCK = "300x24+500+32"


class Musician:
    def __init__(self, desktop):
        self.desktop, self.zoom = desktop, 1.0

    def point_at(self, place):
        left, top = self.desktop.editor()["at"]
        x, y = (round(coordinate * self.zoom) for coordinate in place)
        self.desktop.act("mousemove", left + x, top + y)

    def click(self, *places):
        for place in places:
            self.point_at(place)
            self.desktop.act("click", 1)

    def drag(self, start, by):
        self.point_at(start)
        self.desktop.act("mousedown", 1)
        for share in (0.25, 0.5, 0.75, 1):
            self.point_at((start[0] + by[0] * share, start[1] + by[1] * share))
        self.desktop.act("mouseup", 1)

    def expect_size(self, points):
        size = tuple(round(side * self.zoom) for side in points)

        def fits():
            editor = self.desktop.editor()
            return editor["size"] == size and editor["room"] == size[0]

        wait_for(f"the editor and Ardour's window are {size}", fits, 20)
        time.sleep(1)
        assert fits(), f"the size has not stayed {size}"

    def choose_zoom(self, percent):
        self.click(ZOOM, (ZOOM[0], ZOOM_ROWS[percent]))
        self.zoom = percent / 100
        self.expect_size(SIZE)

    def save(self, what):
        """Expects `what` to have marked the song, and saves it from within the editor."""
        wait_for(f"{what} marks the song", self.desktop.is_song_marked, 20)
        self.desktop.act("key", "ctrl+s")
        wait_for("Ctrl+S saves the song", lambda: not self.desktop.is_song_marked(), 20)
        return self.desktop.saved_state()

    def song_is_playing(self):
        window = self.desktop.window(" - Ardour")[0]
        before = self.desktop.pixels(window, CLOCK)
        time.sleep(1)
        return self.desktop.pixels(window, CLOCK) != before


def play(musician):
    musician.click(NOTES_TAB, HOLD, KEY_C3, KEY_G3)
    assert musician.save("a key")["note_mode"] == "loop"
    musician.desktop.picture("2-chord")
    musician.click(HOLD, STEPS_TAB)
    musician.drag(FIRST_LANE, (200, -20))
    assert max(musician.save("a stroke of steps")["steps"]["seq1"]) > 50


def edit(desktop):
    musician = Musician(desktop)
    musician.expect_size(SIZE)
    desktop.picture("1-opened")

    musician.drag(MIX, (0, 44))
    assert 75 < musician.save("a knob")["mix"] < 85
    musician.drag(STEP_TABLE, (100, -30))
    first = musician.save("a first stroke")
    # This one moves no parameter.
    musician.drag(STEP_TABLE, (160, 30))
    assert musician.save("a second stroke")["drawn"] != first["drawn"]

    assert not musician.song_is_playing()
    desktop.act("key", "space")
    assert musician.song_is_playing(), "Space has not started the song"
    desktop.picture("2-playing")
    desktop.act("key", "space")
    time.sleep(1)
    assert not musician.song_is_playing(), "Space has not stopped the song"

    play(musician)
    musician.click(TONE_TAB)
    musician.drag(HIGH_CUT, (0, 70))
    assert 5000 < musician.save("High Cut")["high_cut"] < 9000
    musician.click(ECHO_TAB)
    musician.drag(ECHO, (0, -110))
    assert 45 < musician.save("Echo")["echo"] < 55

    musician.click(LATENCY, LIVE)
    assert musician.save("the latency")["latency"] == "live"
    musician.click(FREEZE)
    time.sleep(1)
    assert musician.save("Freeze")["frozen"]

    for percent in (125, 75, 100):
        musician.choose_zoom(percent)
        desktop.picture(f"3-zoom-{percent}")
    musician.drag(CORNER, (-40, -20))
    musician.expect_size((1160, 700))
    musician.drag((CORNER[0] - 40, CORNER[1] - 20), (40, 20))
    musician.expect_size(SIZE)
    musician.choose_zoom(125)
    return musician.save("the zoom")


def reopen(desktop, saved):
    desktop.open_song()
    musician = Musician(desktop)
    musician.zoom = 1.25
    musician.expect_size(SIZE)
    desktop.picture("4-reopened")
    musician.choose_zoom(100)
    assert musician.save("the zoom") | {"view": saved["view"]} == saved


def hide(desktop):
    """Ardour only hides a window that is closed. The software renderer shows what is drawn."""

    def drawing_time():
        before = desktop.busy_seconds("llvmpipe")
        time.sleep(3)
        return desktop.busy_seconds("llvmpipe") - before

    assert drawing_time() > 0, "this check cannot see the editor draw"
    desktop.run("wmctrl", "-i", "-c", desktop.window("Deltabend")[0])
    time.sleep(2)
    assert drawing_time() == 0, "the closed editor goes on drawing"


def main(bundle, pictures):
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home, Desktop(Path(home), pictures) as desktop:
        desktop.make_song(bundle)
        desktop.open_song()
        saved = edit(desktop)
        desktop.quit()
        reopen(desktop, saved)
        hide(desktop)
        desktop.quit()
    print(f"The editor worked in Ardour. Look at the pictures in {pictures}")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
