//! The user's preset folder, behind a queue of requests that run one by one in the background.

use std::collections::VecDeque;

use nice_plug::nice_warn;

use crate::editor::task::BackgroundTask;
use crate::params::{Existing, FavouriteKey, Favourites, Library, Preset, PresetError, UserPreset};

#[derive(Clone)]
pub enum Request {
    List,
    Load(UserPreset),
    /// Reads a preset without loading it, to tell whether the current sound has been edited.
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

/// A finished request, with the preset that it read or wrote. After a rename only the name is set.
type Outcome = (Request, Result<Preset, PresetError>);

/// One of the user's files, with what the browser shows of it. `heading` has no settings.
pub struct ListedPreset {
    pub file: UserPreset,
    pub heading: Preset,
}

pub struct PresetStore {
    pub library: Option<Library>,
    /// The user's presets by category, and then by name.
    pub presets: Vec<ListedPreset>,
    pub favourites: Favourites,
    queue: VecDeque<Request>,
    task: BackgroundTask<(Outcome, Vec<ListedPreset>, Favourites)>,
}

impl PresetStore {
    pub fn new(library: Option<Library>) -> PresetStore {
        let queue = VecDeque::from([Request::List]);
        let (presets, favourites, task) = Default::default();
        PresetStore { library, presets, favourites, queue, task }
    }

    pub fn send(&mut self, context: &egui::Context, request: Request) {
        if let Request::Star(key, is_favourite) = &request {
            self.favourites.set(key, *is_favourite);
        }
        self.queue.push_back(request);
        context.request_repaint();
    }

    pub fn poll(&mut self, context: &egui::Context) -> Option<Outcome> {
        let finished = self.task.poll();
        if !self.task.is_running()
            && let Some(request) = self.queue.pop_front()
        {
            let (library, favourites) = (self.library.clone(), self.favourites.clone());
            self.task.start(context, move || {
                let Some(library) = library else {
                    // With no folder, a dropped preset still loads, and stars last for the session.
                    let result = match &request {
                        Request::Load(file) => file.load(),
                        _ => Ok(Preset::default()),
                    };
                    return ((request, result), Vec::new(), favourites);
                };
                let result = execute(&library, &request);
                let presets = list(&library);
                ((request, result), presets, Favourites::read(&library).unwrap_or_default())
            });
        }
        let (outcome, presets, favourites) = finished?;
        self.presets = presets;
        // A newer request may set a star that this result lacks, so only the last result counts.
        if !self.task.is_running() {
            self.favourites = favourites;
        }
        Some(outcome)
    }
}

/// Finishes the queued changes in the background if the editor closes first, and logs any failure.
impl Drop for PresetStore {
    fn drop(&mut self) {
        let changes: Vec<_> = self.queue.drain(..).filter(Request::changes_folder).collect();
        let Some(library) = self.library.take().filter(|_| !changes.is_empty()) else { return };
        let started = self.task.run_detached(move || {
            for error in changes.iter().filter_map(|change| execute(&library, change).err()) {
                nice_warn!("A change to the presets failed after the editor had closed: {error}");
            }
        });
        if let Err(error) = started {
            nice_warn!("The last changes to the presets could not be written: {error}");
        }
    }
}

fn list(library: &Library) -> Vec<ListedPreset> {
    let with_heading = |file: UserPreset| ListedPreset {
        heading: Preset::read_heading(&file.path).unwrap_or_default(),
        file,
    };
    let mut presets = Vec::from_iter(library.list().into_iter().flatten().map(with_heading));
    presets.sort_by_cached_key(|listed| listed.heading.category.trim().to_owned());
    presets
}

fn execute(library: &Library, request: &Request) -> Result<Preset, PresetError> {
    // The rename or deletion has succeeded by then, so a failure to move the star is ignored.
    let move_star = |from: &UserPreset, to: Option<&UserPreset>| {
        let _ = Favourites::change(library, |favourites| {
            let from = FavouriteKey::for_user_preset(from);
            let was_favourite = favourites.contains(&from);
            favourites.set(&from, false);
            if let Some(to) = to {
                favourites.set(&FavouriteKey::for_user_preset(to), was_favourite);
            }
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
