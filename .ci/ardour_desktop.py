"""Ardour with its own windows, on an X server and in a home folder of their own."""

import base64
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

SCREEN = "2560x1440x24"
ENGINE = """<Ardour><Config><Option name="hide-dummy-backend" value="0"/></Config>
<Extra><AudioMIDISetup><EngineStates><State backend="None (Dummy)" driver="Normal Speed"
 device="Sine Wave" input-device="" output-device="" sample-rate="48000" buffer-size="1024"
 n-periods="0" input-latency="0" output-latency="0" lm-input="" lm-output="" active="1"
 use-buffered-io="0" midi-option="1 in, 1 out, Silence" lru="1"/></EngineStates>
</AudioMIDISetup></Extra></Ardour>"""


def wait_for(what, condition, seconds=60):
    """Gives the condition's first true value."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > end:
            raise AssertionError(f"never happened: {what}")
        time.sleep(0.2)
    return value


def installed(pattern):
    files = subprocess.check_output(["dpkg", "-L", "ardour"], text=True).splitlines()
    return Path(next(file for file in files if re.search(pattern, file)))


class Desktop:
    def __init__(self, home, pictures):
        self.home, self.pictures, self.programs, self.ardour = home, pictures, [], None
        self.log = (pictures / "log.txt").open("w")
        self.song = home / "song" / "song.ardour"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")}
        self.environment |= {"HOME": str(home), "DBUS_SESSION_BUS_ADDRESS": "disabled:"}

    def __enter__(self):
        options = ["-displayfd", "1", "-screen", "0", SCREEN, "-nolisten", "tcp", "-noreset"]
        server = self.start("Xvfb", *options, output=subprocess.PIPE)
        self.environment["DISPLAY"] = f":{int(server.stdout.readline())}"
        self.start("openbox")
        wait_for("the window manager starts", lambda: self.run("wmctrl", "-m", check=False))
        return self

    def __exit__(self, failure, *_):
        if failure:
            self.picture("failure")
        for program in reversed(self.programs):
            program.terminate()
            try:
                program.wait(10)
            except subprocess.TimeoutExpired:
                program.kill()

    def start(self, *command, output=None):
        streams = {"stdout": output or self.log, "stderr": self.log}
        self.programs.append(subprocess.Popen(command, env=self.environment, **streams))
        return self.programs[-1]

    def run(self, *command, check=True, **variables):
        streams = {"stdout": subprocess.PIPE, "stderr": self.log, "text": True}
        command, variables = list(map(str, command)), self.environment | variables
        return subprocess.run(command, env=variables, check=check, timeout=120, **streams).stdout

    def make_song(self, bundle):
        """With a tone through the plugin, whose window opens with the song."""
        copy = self.home / ".vst3" / bundle.name
        shutil.copytree(bundle, copy)
        shutil.copytree(bundle.with_name("VST3 Presets"), copy.with_name("presets"))
        # Ardour distrusts a scan that is no newer than the plugin.
        for path in [copy, *copy.rglob("*")]:
            os.utime(path, (time.time() - 3600,) * 2)
        scanner = installed("/ardour-vst3-scanner$")
        self.run(scanner, "-f", copy, LD_LIBRARY_PATH=str(scanner.parent))
        script = Path(__file__).with_name("song_for_ardour.lua")
        made = self.run(installed(r"/bin/ardour\d*-lua$"), script, self.song.parent)
        name = re.search(r"^window (\S+)", made, re.MULTILINE)[1]
        window = f'<Window name="{name}" visible="1" x-off="1000" y-off="300" custom-ui="1"/>'
        text = self.song.read_text()
        self.song.write_text(
            text.replace("</Session>", f"<Extra><UI>{window}</UI></Extra></Session>")
        )
        settings = self.home / ".config" / scanner.parent.name
        settings.mkdir(parents=True, exist_ok=True)
        (settings / "config").write_text(ENGINE)
        # The mark of a first start that has been gone through.
        (settings / f".a{scanner.parent.name.removeprefix('ardour')}").touch()

    def open_song(self):
        self.ardour = self.start("ardour", "--no-announcements", "--no-splash", self.song)
        wait_for("the editor opens", self.editor, 120)
        wait_for("Ardour's own window opens", lambda: self.window(" - Ardour"))
        time.sleep(4)
        self.run("wmctrl", "-i", "-r", self.window(" - Ardour")[0], "-e", "0,0,0,-1,-1")
        # Ardour does not always restore the place, and the editor must not cover its clock.
        self.run("wmctrl", "-i", "-r", self.window("Deltabend")[0], "-e", "0,1000,300,-1,-1")
        self.run("wmctrl", "-i", "-a", self.window("Deltabend")[0])
        time.sleep(1)

    def quit(self):
        """Removes the plugin and unloads it on the way."""
        self.run("wmctrl", "-i", "-c", self.window(" - Ardour")[0])
        time.sleep(2)
        self.act("key", "Return")
        assert self.ardour.wait(60) == 0, "Ardour has not ended well"

    def window(self, title):
        """The id and the whole title of one of Ardour's windows."""
        rows = (line.split(None, 3) for line in self.run("wmctrl", "-l", check=False).splitlines())
        return next(((row[0], row[3]) for row in rows if title in row[-1]), None)

    def editor(self):
        """The place and the size of the plugin's window within Ardour's, and the room it has."""
        frame = self.window("Deltabend")
        tree = self.run("xwininfo", "-tree", "-id", frame[0], check=False) if frame else ""
        found = re.search(r'"Deltabend": \(\) +(\d+)x(\d+)\S+ +\+(-?\d+)\+(-?\d+)', tree)
        if not found:
            return None
        width, height, left, top = map(int, found.groups())
        room = re.search(r"Width: (\d+)", self.run("xwininfo", "-id", frame[0], check=False))
        return {"at": (left, top), "size": (width, height), "room": room and int(room[1])}

    def is_song_marked(self):
        return self.window(" - Ardour")[1].startswith("*")

    def saved_state(self):
        chunk = base64.b64decode(ElementTree.parse(self.song).find(".//chunk").text)
        state, _ = json.JSONDecoder().raw_decode(chunk[chunk.index(b'{"') :].decode("latin-1"))
        values = {name: next(iter(typed.values())) for name, typed in state["params"].items()}
        return values | {name: json.loads(text) for name, text in state["fields"].items()}

    def act(self, *actions):
        self.run("xdotool", *actions)
        time.sleep(0.4)

    def drag(self, start, end):
        self.act("mousemove", *start)
        self.act("mousedown", 1)
        for share in (0.25, 0.5, 0.75, 1):
            self.act("mousemove", *(round(a + (b - a) * share) for a, b in zip(start, end)))
        self.act("mouseup", 1)

    def picture(self, name):
        self.run("import", "-window", "root", self.pictures / f"{name}.png")

    def pixels(self, window, area):
        """A digest of a part of a window."""
        return self.run("import", "-window", window, "-crop", area, "-format", "%#", "info:")

    def busy_seconds(self, name_part):
        """The processor time that Ardour's threads with this in their name have had."""
        tasks = (task.read_text() for task in Path(f"/proc/{self.ardour.pid}/task").glob("*/stat"))
        stats = (re.match(r"\d+ \((.*)\) (.*)", task).groups() for task in tasks)
        ticks = (sum(map(int, rest.split()[11:13])) for name, rest in stats if name_part in name)
        return sum(ticks) / os.sysconf("SC_CLK_TCK")
