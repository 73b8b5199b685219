//! The latest message for the user.

use std::fmt::Display;

const NEWS_SECONDS: f64 = 5.0;

pub struct Notice {
    pub words: String,
    /// A warning stays until it is dismissed or replaced, or the user changes the sound.
    pub is_warning: bool,
    shown_at: Option<f64>,
}

#[derive(Default)]
pub struct Notices(Option<Notice>);

impl Notices {
    pub fn tell(&mut self, news: impl Display) {
        self.0 = Some(Notice { words: news.to_string(), is_warning: false, shown_at: None });
    }

    pub fn warn(&mut self, cause: impl Display) {
        self.0 = Some(Notice { words: cause.to_string(), is_warning: true, shown_at: None });
    }

    pub fn dismiss_warning(&mut self) {
        self.0.take_if(|notice| notice.is_warning);
    }

    pub fn present(&mut self, now: f64) -> Option<&Notice> {
        self.0.take_if(|notice| {
            !notice.is_warning && now - *notice.shown_at.get_or_insert(now) > NEWS_SECONDS
        });
        self.0.as_ref()
    }
}
