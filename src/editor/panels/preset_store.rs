//! The user's preset folder, reached from another thread one request at a time.

use std::collections::VecDeque;

use nice_plug::nice_warn;

use crate::editor::job::BackgroundJob;
use crate::params::{Existing, FavouriteKey, Favourites, Library, Preset, PresetError, UserPreset};

#[derive(Clone)]
pub enum Request {
    List,
    Load(UserPreset),
    /// Reads a preset only to tell whether the present sound still equals it.
    Compare(UserPreset),
    Save(Box<Preset>, Existing),
    Rename(UserPreset, String, Existing),
    Delete(UserPreset),
    Star(FavouriteKey, bool),
}

impl Request {
    fn changes_folder(&self) -> bool {
        !matches!(self, Request::List | Request::Load(_) | Request::Compare(_))
    }
}

pub struct Answer {
    pub request: Request,
    /// The preset that was read or written; after a renaming, only its name.
    pub outcome: Result<Preset, PresetError>,
}

pub struct PresetStore {
    pub library: Option<Library>,
    pub presets: Vec<UserPreset>,
    pub favourites: Favourites,
    waiting: VecDeque<Request>,
    job: BackgroundJob<(Answer, Vec<UserPreset>, Favourites)>,
}

impl PresetStore {
    pub fn new(library: Option<Library>) -> PresetStore {
        let waiting = VecDeque::from([Request::List]);
        let (presets, favourites, job) = Default::default();
        PresetStore { library, presets, favourites, waiting, job }
    }

    pub fn ask(&mut self, context: &egui::Context, request: Request) {
        if let Request::Star(key, is_favourite) = &request {
            self.favourites.set(key, *is_favourite);
        }
        self.waiting.push_back(request);
        context.request_repaint();
    }

    pub fn poll(&mut self, context: &egui::Context) -> Option<Answer> {
        let finished = self.job.finished();
        if !self.job.is_running()
            && let Some(request) = self.waiting.pop_front()
        {
            let (library, favourites) = (self.library.clone(), self.favourites.clone());
            self.job.start(context, move || match (&library, &request) {
                (Some(library), _) => {
                    let answer = Answer { outcome: carry_out(library, &request), request };
                    (
                        answer,
                        library.list().unwrap_or_default(),
                        Favourites::read(library).unwrap_or_default(),
                    )
                }
                // Without a folder, a dropped preset still loads, and stars last for the window.
                (None, Request::Load(file)) => {
                    (Answer { outcome: file.load(), request }, Vec::new(), favourites)
                }
                (None, _) => {
                    (Answer { outcome: Ok(Preset::default()), request }, Vec::new(), favourites)
                }
            });
        }
        let (answer, presets, favourites) = finished?;
        self.presets = presets;
        // A later star is not in these yet.
        if !self.job.is_running() {
            self.favourites = favourites;
        }
        Some(answer)
    }
}

/// The editor may close before a change has had its turn. A failure then goes to the log.
impl Drop for PresetStore {
    fn drop(&mut self) {
        let changes: Vec<_> = self.waiting.drain(..).filter(Request::changes_folder).collect();
        let Some(library) = self.library.take().filter(|_| !changes.is_empty()) else { return };
        let started = self.job.leave_behind(move || {
            for error in changes.iter().filter_map(|change| carry_out(&library, change).err()) {
                nice_warn!("A change to the presets failed after the editor had closed: {error}");
            }
        });
        if let Err(error) = started {
            nice_warn!("The last changes to the presets could not be written: {error}");
        }
    }
}

fn carry_out(library: &Library, request: &Request) -> Result<Preset, PresetError> {
    // The preset itself has moved or gone by then, so a failure here is not the request's.
    let move_star = |from: &UserPreset, to: Option<&UserPreset>| {
        let _ = Favourites::change(library, |favourites| {
            let from = FavouriteKey::of_user(from);
            let was_favourite = favourites.has(&from);
            favourites.set(&from, false);
            to.into_iter().for_each(|to| favourites.set(&FavouriteKey::of_user(to), was_favourite));
        });
    };
    match request {
        Request::List => library.list().and(Favourites::read(library)).map(|_| Preset::default()),
        Request::Star(key, is_favourite) => {
            Favourites::change(library, |it| it.set(key, *is_favourite)).map(|()| Preset::default())
        }
        Request::Load(file) | Request::Compare(file) => file.load(),
        Request::Save(preset, existing) => {
            let name = library.save(preset, *existing)?.name;
            Ok(Preset { name, ..Preset::clone(preset) })
        }
        Request::Rename(file, name, existing) => {
            let renamed = library.rename(file, name, *existing)?;
            move_star(file, Some(&renamed));
            Ok(Preset { name: renamed.name, ..Preset::default() })
        }
        Request::Delete(file) => {
            library.delete(file)?;
            move_star(file, None);
            Ok(Preset::default())
        }
    }
}
