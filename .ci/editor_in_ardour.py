"""Works the editor inside Ardour's own window with the pointer and the keys, while a tone plays.

Usage: editor_in_ardour.py BUNDLE.vst3 FOLDER-FOR-PICTURES
"""

import sys
import tempfile
import time
from pathlib import Path

from ardour_desktop import Desktop, wait_for

# Places in the compact view at its default size, in its points.
COMPACT_SIZE = (760, 470)
PRESET, FIRST_PRESETS, STAR, CLOSE = (300, 62), [(90, 220), (90, 198)], (178, 198), (722, 39)
FIRST_FOUND = (170, 105)
SLOW_PRESET = "underwater"
AMOUNT_LOCK, FIRST_MACRO, VIEW_SWITCH = (179, 245), (252, 324), (57, 24)
PREVIOUS_PRESET = (26, 62)
# This one is in Ardour's own bar, above the editor.
ARDOURS_PRESETS = (510, -17)
# And in the full one.
SIZE = (1200, 720)
LFO_1, ERRORS, ERRORS_RING = (240, 466), (502, 265), (454, 265)
MIX, AMOUNT, LOSS = (1051, 361), (1094, 265), (698, 265)
KEEP_LOW_EDGE, MACRO_1, ROUTES = (808, 534), (935, 466), (52, 466)
STEP_TABLE = (120, 600)
NOTES_TAB, HOLD, KEY_C3, KEY_G3 = (125, 503), (560, 503), (199, 667), (271, 667)
STEPS_TAB, FIRST_LANE = (199, 503), (60, 552)
FREEZE = (556, 62)
TONE_TAB, HIGH_CUT = (749, 503), (1069, 602)
ECHO_TAB, ECHO = (819, 503), (1010, 582)
MORE_OUTPUT, LATENCY, ZERO = (1094, 429), (1100, 516), (1040, 574)
ZOOM, ZOOM_ROWS = (1154, 24), {75: 57, 100: 105, 125: 129, 200: 201}
CORNER = (1192, 708)
# Ardour's main clock, within its own window.
CLOCK = "300x24+500+32"


class Musician:
    def __init__(self, desktop):
        self.desktop, self.zoom = desktop, 1.0

    def on_screen(self, place):
        left, top = self.desktop.editor()["at"]
        x, y = (round(coordinate * self.zoom) for coordinate in place)
        return left + x, top + y

    def click(self, *places):
        for place in places:
            self.desktop.act("mousemove", *self.on_screen(place))
            self.desktop.act("click", 1)

    def drag(self, start, by):
        end = (start[0] + by[0], start[1] + by[1])
        self.desktop.drag(self.on_screen(start), self.on_screen(end))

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


def mix(musician):
    musician.drag(AMOUNT, (0, 44))
    assert 75 < musician.save("Amount")["amount"] < 85
    musician.drag(KEEP_LOW_EDGE, (90, 0))
    assert 100 < musician.save("an edge on the analyser")["keep_low"] < 250
    musician.drag(MACRO_1, (LOSS[0] - MACRO_1[0], LOSS[1] - MACRO_1[1]))
    (route,) = musician.save("a macro's route")["routes"]
    assert (route["source"], route["dest"]) == ("macro1", "loss")
    musician.click(ROUTES)
    musician.desktop.picture("2-routes")
    musician.click(ROUTES)


def pick_a_slow_preset(musician):
    """Ardour restarts the plugin when its latency changes."""
    musician.click(PRESET)
    musician.desktop.act("key", "ctrl+a")
    musician.desktop.act("type", "--delay", 100, SLOW_PRESET)
    musician.click(FIRST_FOUND, CLOSE)
    musician.desktop.picture("1-latency")
    assert musician.save("a slow preset")["latency_time"] == "80"
    musician.desktop.act("key", "ctrl+z")
    saved = musician.save("Undo")
    assert (saved["preset"], saved["latency_time"]) == ("64k Download", "40")


def browse(musician):
    """Leaves Amount locked."""
    desktop = musician.desktop
    musician.click(AMOUNT_LOCK, PRESET, *FIRST_PRESETS, STAR)
    desktop.act("key", "space")
    assert musician.song_is_playing(), "Space has not reached the song from the open browser"
    desktop.picture("1-browser")
    desktop.act("key", "space")
    musician.click(CLOSE)
    saved = musician.save("a preset")
    assert (saved["preset"], saved["locks"]["controls"]) == ("64k Download", ["amount"])
    favourites = next(desktop.home.rglob("favourites.txt"))
    assert favourites.read_text() == "64k-download\n"
    musician.drag(FIRST_MACRO, (0, -110))
    assert 45 < musician.save("a macro")["macro1"] < 55


def modulate(musician):
    musician.drag(LFO_1, (ERRORS[0] - LFO_1[0], ERRORS[1] - LFO_1[1]))
    musician.drag(ERRORS_RING, (0, -33))
    saved = musician.save("a route")
    assert (saved["mod1_source"], saved["mod1_dest"], saved["errors"]) == ("lfo1", "errors", 0)
    assert 50 < saved["mod1_depth"] < 60


def search_after_a_shortcut(musician):
    """Ardour's dialog takes the keyboard, so the editor never sees Ctrl and Shift released."""
    desktop = musician.desktop
    musician.click(FIRST_MACRO)
    desktop.act("keydown", "ctrl", "keydown", "shift", "key", "n")
    dialog = wait_for("Ctrl+Shift+N opens Ardour's dialog", lambda: desktop.window("Add Track"), 20)
    desktop.run("wmctrl", "-i", "-a", dialog[0])
    time.sleep(1)
    desktop.act("keyup", "shift", "keyup", "ctrl", "key", "Escape")
    wait_for("Esc closes the dialog", lambda: not desktop.window("Add Track"), 20)

    musician.click(PRESET)
    desktop.act("type", "--delay", 100, "landline")
    desktop.picture("1-search")
    musician.click(FIRST_FOUND, CLOSE)
    assert musician.save("a preset that the search has found")["preset"] == "Landline"
    desktop.act("key", "ctrl+z")
    assert musician.save("Undo")["preset"] == "64k Download"


def load_from_ardours_menu(musician):
    """The first of the VST3 presets needs another latency, and must leave the lock alone."""
    desktop = musician.desktop
    musician.click(PRESET)
    desktop.act("type", "--delay", 100, "voicemail")
    desktop.act("key", "Return")
    assert musician.save("a quick preset")["latency_time"] == "20"
    musician.click(ARDOURS_PRESETS)
    desktop.picture("1-ardours-presets")
    desktop.act("key", "Home", "Return")
    saved = musician.save("a preset from Ardour's menu")
    assert (saved["preset"], saved["codec"], saved["latency_time"]) == ("64k Download", "mp3", "40")
    assert saved["macros"][0] == "Swirl" and saved["locks"]["controls"] == ["amount"]
    musician.expect_size(COMPACT_SIZE)
    desktop.picture("1-loaded-by-ardour")
    # The rest begins from the default sound, which comes before the first preset.
    musician.click(PREVIOUS_PRESET)
    assert musician.save("the default")["preset"] == "Default"


def zoom_to_the_screens_height(musician):
    """At 200 % the full view would be as tall as the screen, without Ardour's bars."""
    desktop = musician.desktop
    desktop.run("wmctrl", "-i", "-r", desktop.window("Deltabend")[0], "-e", "0,0,0,-1,-1")
    musician.click(ZOOM, (ZOOM[0], ZOOM_ROWS[200]))
    musician.zoom = 2
    wait_for("the window grows", lambda: desktop.editor()["size"][0] == 2 * SIZE[0], 20)
    time.sleep(1)
    editor = desktop.editor()
    assert editor["at"][1] + editor["size"][1] <= 2 * SIZE[1], editor
    desktop.picture("3-zoom-200")


def edit(desktop):
    musician = Musician(desktop)
    musician.expect_size(COMPACT_SIZE)
    desktop.picture("1-opened")
    browse(musician)
    search_after_a_shortcut(musician)
    pick_a_slow_preset(musician)
    load_from_ardours_menu(musician)
    musician.click(VIEW_SWITCH)
    musician.expect_size(SIZE)
    assert musician.save("the view")["layout"]["shown"] == "full"

    modulate(musician)
    musician.drag(MIX, (0, 44))
    assert 75 < musician.save("a knob")["mix"] < 85
    mix(musician)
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

    musician.click(MORE_OUTPUT, LATENCY, ZERO)
    assert musician.save("the latency")["latency"] == "live"
    desktop.act("key", "Escape")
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
    zoom_to_the_screens_height(musician)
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
