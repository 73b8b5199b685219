//! Drags a file out of the editor, as the source in version 5 of the XDND protocol.
//!
//! The editor's window keeps the pointer for as long as the button is down. So a drag grabs
//! nothing: a thread with a connection of its own watches the pointer, and talks to the window
//! under it.

use std::error::Error;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, CURRENT_TIME, NONE};

const VERSION: u32 = 5;
/// Older versions have other messages.
const MIN_VERSION: u32 = 3;
const POLL_PERIOD: Duration = Duration::from_millis(10);
/// How long a target may take to say whether it wants the file, and to fetch it after the drop.
const STATUS_TIMEOUT: Duration = Duration::from_secs(2);
const FINISH_TIMEOUT: Duration = Duration::from_secs(30);
/// The bytes of a path that a URI must escape.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

type Result<T> = std::result::Result<T, Box<dyn Error>>;

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        XdndAware, XdndSelection, XdndActionCopy, XdndEnter, XdndPosition, XdndStatus, XdndLeave,
        XdndDrop, XdndFinished, TARGETS,
        URI_LIST: b"text/uri-list",
    }
}

/// Starts a drag that lasts until the left button is let go. A drop on `editor` cancels it.
pub fn start(path: &Path, editor: Window) -> std::io::Result<()> {
    let uri = format!("file://{}\r\n", percent_encode(path.as_os_str().as_bytes(), ESCAPED));
    let drag = move || {
        if let Err(error) = DragSource::new(uri, editor).and_then(|mut source| source.run()) {
            nice_plug::nice_warn!("The drag has broken off: {error}");
        }
    };
    std::thread::Builder::new().name("deltabend drag".into()).spawn(drag).map(drop)
}

/// The window under the pointer that takes drops, and what it has said.
struct Target {
    window: Window,
    /// The last position that it was told, with x in the upper half.
    position: Option<u32>,
    /// Whether it has yet to answer that position.
    owes_status: bool,
    accepts: bool,
    has_finished: bool,
}

struct DragSource {
    server: RustConnection,
    atoms: Atoms,
    root: Window,
    /// An unseen window that owns the selection. It goes away with the connection.
    window: Window,
    editor: Window,
    uri: String,
    target: Option<Target>,
}

impl DragSource {
    fn new(uri: String, editor: Window) -> Result<DragSource> {
        let (server, screen) = x11rb::connect(None)?;
        let (root, window) = (server.setup().roots[screen].root, server.generate_id()?);
        let (class, attributes) = (WindowClass::INPUT_ONLY, CreateWindowAux::new());
        server.create_window(
            COPY_DEPTH_FROM_PARENT,
            window,
            root,
            0,
            0,
            1,
            1,
            0,
            class,
            0,
            &attributes,
        )?;
        let atoms = Atoms::new(&server)?.reply()?;
        server.set_selection_owner(window, atoms.XdndSelection, CURRENT_TIME)?;
        Ok(DragSource { server, atoms, root, window, editor, uri, target: None })
    }

    fn run(&mut self) -> Result<()> {
        loop {
            let pointer = self.server.query_pointer(self.root)?.reply()?;
            self.handle_events()?;
            self.follow(&pointer)?;
            if !pointer.mask.contains(KeyButMask::BUTTON1) {
                return self.finish(&pointer);
            }
            std::thread::sleep(POLL_PERIOD);
        }
    }

    /// Tells the window under the pointer where that is, and a window that it has left that it has.
    fn follow(&mut self, pointer: &QueryPointerReply) -> Result<()> {
        let found = self.find_target(pointer.child);
        if let Some(old) = self.target.take_if(|old| Some(old.window) != found.map(|it| it.0)) {
            self.send(old.window, self.atoms.XdndLeave, [0; 4])?;
        }
        let Some((window, version)) = found else { return Ok(()) };
        if self.target.is_none() {
            self.send(window, self.atoms.XdndEnter, [version << 24, self.atoms.URI_LIST, 0, 0])?;
        }
        let new = Target {
            window,
            position: None,
            owes_status: false,
            accepts: false,
            has_finished: false,
        };
        let target = self.target.get_or_insert(new);
        let position = u32::from(pointer.root_x as u16) << 16 | u32::from(pointer.root_y as u16);
        if !target.owes_status && target.position.replace(position) != Some(position) {
            target.owes_status = true;
            let data = [0, position, CURRENT_TIME, self.atoms.XdndActionCopy];
            self.send(window, self.atoms.XdndPosition, data)?;
        }
        Ok(())
    }

    /// Descends from the top-level `window` to the pointer. Returns the first window on the way that
    /// takes drops, with the protocol's version, unless the way leads into the editor.
    fn find_target(&self, mut window: Window) -> Option<(Window, u32)> {
        let mut found = None;
        while window != NONE {
            if window == self.editor {
                return None;
            }
            found = found.or_else(|| Some((window, self.version_of(window)?)));
            // A window may be destroyed at any moment, which only means that it is no target.
            window = self.server.query_pointer(window).ok()?.reply().ok()?.child;
        }
        found
    }

    fn version_of(&self, window: Window) -> Option<u32> {
        let aware =
            self.server.get_property(false, window, self.atoms.XdndAware, AtomEnum::ANY, 0, 1);
        let version = aware.ok()?.reply().ok()?.value32()?.next()?;
        (version >= MIN_VERSION).then_some(version.min(VERSION))
    }

    /// Drops the file where the button was let go, if the window there wants it.
    fn finish(&mut self, pointer: &QueryPointerReply) -> Result<()> {
        // The last position may have been held back while the target owed an answer.
        self.wait_until(STATUS_TIMEOUT, |target| !target.owes_status)?;
        self.follow(pointer)?;
        self.wait_until(STATUS_TIMEOUT, |target| !target.owes_status)?;
        let Some(Target { window, accepts, .. }) = self.target else { return Ok(()) };
        if !accepts {
            return self.send(window, self.atoms.XdndLeave, [0; 4]);
        }
        self.send(window, self.atoms.XdndDrop, [0, CURRENT_TIME, 0, 0])?;
        self.wait_until(FINISH_TIMEOUT, |target| target.has_finished)
    }

    fn wait_until(&mut self, timeout: Duration, is_so: impl Fn(&Target) -> bool) -> Result<()> {
        let end = Instant::now() + timeout;
        while self.target.as_ref().is_some_and(|target| !is_so(target)) && Instant::now() < end {
            std::thread::sleep(POLL_PERIOD);
            self.handle_events()?;
        }
        Ok(())
    }

    fn handle_events(&mut self) -> Result<()> {
        while let Some(event) = self.server.poll_for_event()? {
            match event {
                Event::SelectionRequest(request) => self.answer(request)?,
                Event::ClientMessage(message) => {
                    let [sender, flags, ..] = message.data.as_data32();
                    let Some(target) = self.target.as_mut().filter(|it| it.window == sender) else {
                        continue;
                    };
                    if message.type_ == self.atoms.XdndStatus {
                        target.owes_status = false;
                        target.accepts = flags & 1 == 1;
                    }
                    target.has_finished |= message.type_ == self.atoms.XdndFinished;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives the file's URI, or the list of the forms that we have, to the window that asks.
    fn answer(&self, request: SelectionRequestEvent) -> Result<()> {
        let SelectionRequestEvent { time, requestor, selection, target, mut property, .. } =
            request;
        let (server, atoms, mode) = (&self.server, &self.atoms, PropMode::REPLACE);
        if target == atoms.URI_LIST {
            server.change_property8(mode, requestor, property, target, self.uri.as_bytes())?;
        } else if target == atoms.TARGETS {
            server.change_property32(
                mode,
                requestor,
                property,
                AtomEnum::ATOM,
                &[atoms.URI_LIST],
            )?;
        } else {
            property = NONE;
        }
        let (response_type, sequence) = (SELECTION_NOTIFY_EVENT, 0);
        let answer = SelectionNotifyEvent {
            response_type,
            sequence,
            time,
            requestor,
            selection,
            target,
            property,
        };
        server.send_event(false, requestor, EventMask::NO_EVENT, answer)?;
        Ok(server.flush()?)
    }

    /// Sends one of the protocol's messages, each of which begins with our window.
    fn send(&self, target: Window, kind: Atom, [a, b, c, d]: [u32; 4]) -> Result<()> {
        let message = ClientMessageEvent::new(32, target, kind, [self.window, a, b, c, d]);
        self.server.send_event(false, target, EventMask::NO_EVENT, message)?;
        Ok(self.server.flush()?)
    }
}
