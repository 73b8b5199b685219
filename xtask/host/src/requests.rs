//! What a plugin has asked of its host, and which rules it has broken in doing so.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, ThreadId};

/// Width and height in pixels.
pub type Size = (u32, u32);

/// What the host does when the editor asks for a size.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resizing {
    #[default]
    Grant,
    Refuse,
    /// Says yes, and leaves its window as it is.
    Pretend,
}

/// What the host does when the editor asks for a parameter's menu.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Menus {
    /// CLAP's host says that it cannot pop one up. VST3's has the interface, but makes no menu.
    Absent,
    #[default]
    Show,
    /// Offers a menu, and then fails to show it.
    Refuse,
}

/// A menu that the editor has asked for: the parameter's number, and the pixel in the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Popup {
    pub param: u32,
    pub x: i32,
    pub y: i32,
}

/// A step of a gesture in the editor, with the parameter's number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin(u32),
    Value(u32, f64),
    End(u32),
}

/// Each flag is set when the plugin asks; whoever looks may clear it.
pub struct Requests {
    pub restart: AtomicBool,
    pub callback: AtomicBool,
    pub flush: AtomicBool,
    pub wake: AtomicBool,
    pub new_latency: AtomicBool,
    pub new_tail: AtomicBool,
    pub new_values: AtomicBool,
    pub song_has_changed: AtomicBool,
    /// A CLAP plugin's one timer is running.
    pub has_timer: AtomicBool,
    /// As Qtractor does, the host never answers `callback`, but runs that timer.
    pub ignores_callbacks: AtomicBool,
    pub edits: Mutex<Vec<Edit>>,
    pub menus: Mutex<Menus>,
    pub popups: Mutex<Vec<Popup>>,
    /// What a CLAP plugin has said of each preset: the load key, or the error message.
    pub presets: Mutex<Vec<Result<String, String>>>,
    pub resizing: Mutex<Resizing>,
    /// Of the host's window around the editor.
    pub window_size: Mutex<Size>,
    offences: Mutex<Vec<String>>,
    main_thread: ThreadId,
}

thread_local! {
    static IS_IN_AUDIO_CALL: Cell<bool> = const { Cell::new(false) };
    static DURING_MENU: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

/// Runs `work` inside the next popup on this thread, as a modal menu runs the host's event loop.
pub fn during_next_menu(work: impl FnOnce() + 'static) {
    DURING_MENU.set(Some(Box::new(work)));
}

/// Whatever thread makes this call counts as the audio thread meanwhile, and not as the main one.
pub(crate) fn as_audio_thread<T>(call: impl FnOnce() -> T) -> T {
    IS_IN_AUDIO_CALL.set(true);
    let result = call();
    IS_IN_AUDIO_CALL.set(false);
    result
}

pub(crate) fn is_audio_thread() -> bool {
    IS_IN_AUDIO_CALL.get()
}

impl Default for Requests {
    fn default() -> Self {
        Requests {
            restart: false.into(),
            callback: false.into(),
            flush: false.into(),
            wake: false.into(),
            new_latency: false.into(),
            new_tail: false.into(),
            new_values: false.into(),
            song_has_changed: false.into(),
            has_timer: false.into(),
            ignores_callbacks: false.into(),
            edits: Mutex::default(),
            menus: Mutex::default(),
            popups: Mutex::default(),
            presets: Mutex::default(),
            resizing: Mutex::default(),
            window_size: Mutex::default(),
            offences: Mutex::default(),
            main_thread: thread::current().id(),
        }
    }
}

impl Requests {
    pub(crate) fn is_main_thread(&self) -> bool {
        !is_audio_thread() && thread::current().id() == self.main_thread
    }

    pub(crate) fn require(&self, is_kept: bool, rule: &str) {
        if !is_kept {
            self.offences.lock().unwrap().push(rule.into());
        }
    }

    pub(crate) fn require_main_thread(&self, call: &str) {
        if !self.is_main_thread() {
            self.require(false, &format!("{call} belongs on the main thread"));
        }
    }

    pub(crate) fn note_edit(&self, edit: Edit) {
        let (Edit::Begin(param) | Edit::Value(param, _) | Edit::End(param)) = edit;
        let mut edits = self.edits.lock().unwrap();
        let is_open = edits.iter().rev().find_map(|&earlier| {
            [Edit::End(param), Edit::Begin(param)].iter().position(|&edge| edge == earlier)
        });
        let is_in_order = (is_open == Some(1)) != (edit == Edit::Begin(param));
        self.require(is_in_order, "a gesture is a beginning, its values and an end");
        edits.push(edit);
    }

    pub(crate) fn mark_song(&self, call: &str) {
        self.require_main_thread(call);
        self.song_has_changed.store(true, SeqCst);
    }

    pub(crate) fn menus(&self) -> Menus {
        *self.menus.lock().unwrap()
    }

    /// Says whether the menu was shown.
    pub(crate) fn pop_up(&self, param: u32, x: i32, y: i32) -> bool {
        self.require_main_thread("a menu's popup");
        self.popups.lock().unwrap().push(Popup { param, x, y });
        if let Some(work) = DURING_MENU.take() {
            work();
        }
        self.menus() == Menus::Show
    }

    /// Says whether the host agrees.
    pub(crate) fn resize(&self, size: Size) -> bool {
        let resizing = *self.resizing.lock().unwrap();
        if resizing == Resizing::Grant {
            *self.window_size.lock().unwrap() = size;
        }
        resizing != Resizing::Refuse
    }
}

/// Fails the test that it is part of if, by its end, the plugin has broken a rule.
pub(crate) struct Referee(pub std::sync::Arc<Requests>);

impl Drop for Referee {
    fn drop(&mut self) {
        self.0.require(!self.0.has_timer.load(SeqCst), "a timer must be unregistered");
        let mut offences = self.0.offences.lock().unwrap().clone();
        offences.dedup();
        assert!(
            offences.is_empty() || thread::panicking(),
            "the plugin broke rules: {offences:#?}"
        );
    }
}
