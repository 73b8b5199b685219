//! The latest message for the status bar: information, which expires, or a warning. The user's
//! next change of the sound ends either.

use std::fmt::Display;

const INFO_SECONDS: f64 = 5.0;

pub struct Notice {
    pub text: String,
    /// A warning does not expire.
    pub is_warning: bool,
    shown_at: Option<f64>,
}

#[derive(Default)]
pub struct NoticeSlot(Option<Notice>);

impl NoticeSlot {
    pub fn info(&mut self, message: impl Display) {
        self.0 = Some(Notice { text: message.to_string(), is_warning: false, shown_at: None });
    }

    /// Puts `message` before any information that came in the repaint at `now`, such as a preset's
    /// description. Older information is replaced.
    pub fn prepend_info(&mut self, message: impl Display, now: f64) {
        let is_new = |it: &mut Notice| !it.is_warning && it.shown_at.is_none_or(|at| at == now);
        match self.0.take_if(is_new) {
            Some(notice) => self.info(format!("{message} {}", notice.text).trim_end()),
            None => self.info(message),
        }
    }

    pub fn warn(&mut self, message: impl Display) {
        self.0 = Some(Notice { text: message.to_string(), is_warning: true, shown_at: None });
    }

    /// Clears a notice that the user has seen, as it may give advice that has now been followed.
    pub fn dismiss(&mut self) {
        self.0.take_if(|notice| notice.shown_at.is_some());
    }

    pub fn current(&mut self, now: f64) -> Option<&Notice> {
        self.0.take_if(|notice| {
            now - *notice.shown_at.get_or_insert(now) > INFO_SECONDS && !notice.is_warning
        });
        self.0.as_ref()
    }
}
