"""Shows a GTK window, titled Files, from which one file can be dragged as from a file manager.

Usage: drag_source.py FILE
"""

import sys
from pathlib import Path

import gi


def main(path):
    # GTK's modules can be imported only once their version is chosen.
    gi.require_version("Gtk", "3.0")
    from gi.repository import Gdk, Gtk

    button = Gtk.Button(label=path.name)
    button.drag_source_set(Gdk.ModifierType.BUTTON1_MASK, [], Gdk.DragAction.COPY)
    button.drag_source_add_uri_targets()
    button.connect("drag-data-get", lambda _widget, _drag, data, *_: data.set_uris([path.as_uri()]))
    Gtk.Window(title="Files", child=button).show_all()
    Gtk.main()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
