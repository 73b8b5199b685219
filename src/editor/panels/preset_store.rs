//! The user's preset folder, reached from another thread one request at a time.

use std::collections::VecDeque;

use crate::editor::job::BackgroundJob;
use crate::params::{Existing, Library, Preset, PresetError, UserPreset};

#[derive(Clone)]
pub enum Request {
    List,
    Load(UserPreset),
    /// Reads a preset only to tell whether the present sound still equals it.
    Compare(UserPreset),
    Save(Box<Preset>, Existing),
    Rename(UserPreset, String, Existing),
    Delete(UserPreset),
}

pub struct Answer {
    pub request: Request,
    /// The preset that was read or written; after a renaming, only its name.
    pub outcome: Result<Preset, PresetError>,
}

pub struct PresetStore {
    pub library: Option<Library>,
    pub presets: Vec<UserPreset>,
    waiting: VecDeque<Request>,
    job: BackgroundJob<(Answer, Vec<UserPreset>)>,
}

impl PresetStore {
    pub fn new(library: Option<Library>) -> PresetStore {
        let waiting = VecDeque::from([Request::List]);
        PresetStore { library, presets: Vec::new(), waiting, job: BackgroundJob::default() }
    }

    pub fn ask(&mut self, context: &egui::Context, request: Request) {
        self.waiting.push_back(request);
        context.request_repaint();
    }

    pub fn poll(&mut self, context: &egui::Context) -> Option<Answer> {
        let finished = self.job.finished();
        if !self.job.is_running()
            && let Some(request) = self.waiting.pop_front()
            && let Some(library) = self.library.clone()
        {
            self.job.start(context, move || {
                let outcome = carry_out(&library, &request);
                (Answer { request, outcome }, library.list().unwrap_or_default())
            });
        }
        let (answer, presets) = finished?;
        self.presets = presets;
        Some(answer)
    }
}

fn carry_out(library: &Library, request: &Request) -> Result<Preset, PresetError> {
    match request {
        Request::List => library.list().map(|_| Preset::default()),
        Request::Load(file) | Request::Compare(file) => file.load(),
        Request::Save(preset, existing) => {
            let name = library.save(preset, *existing)?.name;
            Ok(Preset { name, ..Preset::clone(preset) })
        }
        Request::Rename(file, name, existing) => {
            Ok(Preset { name: library.rename(file, name, *existing)?.name, ..Preset::default() })
        }
        Request::Delete(file) => library.delete(file).map(|()| Preset::default()),
    }
}
