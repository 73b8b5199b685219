//! Everything that can move a knob, and tying it to one.
//!
//! The envelope and the LFOs share four routes. Each lane of steps and the velocity has its own.

use super::edits::Edits;
use super::fills::Fill;
use super::history::Change;
use super::idle::why_codec_lacks;
use super::labels::label;
use super::routes::{ROUTE_CONTROLS, played_routes, routes};
use crate::engine::{Control, ModSource, Sequences, Settings};

/// In per cent: enough to hear, and to see on the ring.
const FIRST_DEPTH: f32 = 25.0;
const FULL: &str = "All four routes are in use. Double-click a knob's ring to free one.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mover {
    Envelope,
    Lfo1,
    Lfo2,
    Steps1,
    Steps2,
    Velocity,
}

impl Mover {
    /// Those that share the routes come first, in the order of `Monitor::sources`.
    pub const ALL: [Mover; 6] =
        [Self::Envelope, Self::Lfo1, Self::Lfo2, Self::Steps1, Self::Steps2, Self::Velocity];
    const SHARING: [ModSource; 3] = [ModSource::Envelope, ModSource::Lfo1, ModSource::Lfo2];

    pub fn name(self) -> &'static str {
        ["Envelope", "LFO 1", "LFO 2", "Steps 1", "Steps 2", "Velocity"][self as usize]
    }

    pub fn lane(self) -> Option<usize> {
        [Self::Steps1, Self::Steps2].iter().position(|&lane| lane == self)
    }

    pub fn swings_both_ways(self) -> bool {
        matches!(self, Self::Lfo1 | Self::Lfo2)
    }
}

/// The destination and depth controls of the two lanes and the velocity.
const OWN_CONTROLS: [[Control; 2]; 3] = [
    [Control::Seq1Dest, Control::Seq1Depth],
    [Control::Seq2Dest, Control::Seq2Depth],
    [Control::VelocityDest, Control::VelocityDepth],
];

#[derive(Clone, Copy)]
pub struct Link {
    pub mover: Mover,
    pub to: Control,
    /// The controls that hold the link.
    source: Option<Control>,
    destination: Control,
    pub depth: Control,
}

pub fn links(settings: &Settings) -> impl Iterator<Item = Link> + use<> {
    let shared = routes(settings).into_iter().zip(ROUTE_CONTROLS);
    let shared = shared.filter_map(|(route, [source, destination, depth])| {
        let mover = Mover::ALL[Mover::SHARING.iter().position(|&it| it == route.source)?];
        Some(Link { mover, to: route.destination?, source: Some(source), destination, depth })
    });
    let own = played_routes(settings).into_iter().zip(OWN_CONTROLS).zip(&Mover::ALL[3..]);
    shared.chain(own.filter_map(|((route, [destination, depth]), &mover)| {
        Some(Link { mover, to: route.destination?, source: None, destination, depth })
    }))
}

impl Link {
    pub fn remove(self, edits: &mut Edits) {
        for control in self.source.into_iter().chain([self.destination, self.depth]) {
            edits.set(control, control.default_value());
        }
        edits.notices.tell(format!("{} no longer moves {}.", self.mover.name(), label(self.to)));
    }
}

/// Makes `mover` move a control, audibly, as one step to undo. `travel` is where its knob stands.
pub fn connect(edits: &mut Edits, mover: Mover, to: Control, travel: f32) {
    let (settings, Some(slot)) = (*edits.settings(), to.spec().behaviour.destination) else {
        return;
    };
    let known = links(&settings).find(|link| link.mover == mover && link.to == to);
    let Some(link) = known.or_else(|| free_link(&settings, mover, to)) else {
        return edits.notices.warn(FULL);
    };
    if let (Some(control), Some(&mod1_source)) = (link.source, Mover::SHARING.get(mover as usize)) {
        edits.set(control, Settings { mod1_source, ..settings }.get(Control::Mod1Source));
    }
    edits.set(link.destination, slot as f32);
    if known.is_none() || settings.get(link.depth) == 0.0 {
        // A switch must be taken past its middle.
        let size = if to == Control::Freeze { 100.0 } else { FIRST_DEPTH };
        let has_no_room = travel > 0.75 && !mover.swings_both_ways();
        edits.set(link.depth, if has_no_room { -size } else { size });
    }
    if let Some(lane) = mover.lane().filter(|&it| settings.sequences.0[it] == [0; Sequences::STEPS])
    {
        let mut sequences = settings.sequences;
        Fill::Euclidean.apply(&mut sequences.0[lane][..settings.sequence(lane).steps.len()]);
        edits.change(Change::Sequences(sequences));
    }
    edits.put_in_charge(to);
    let sequel = match why_codec_lacks(to, &settings) {
        Some(lack) => format!("But {lack}"),
        None => "Drag its lime ring for more or less.".into(),
    };
    edits.notices.tell(format!("{} moves {}. {sequel}", mover.name(), label(to)));
}

/// An unused route, or failing that one that moves nothing.
fn free_link(settings: &Settings, mover: Mover, to: Control) -> Option<Link> {
    if let Some(own) = (mover as usize).checked_sub(Mover::SHARING.len()) {
        let [destination, depth] = OWN_CONTROLS[own];
        return Some(Link { mover, to, source: None, destination, depth });
    }
    let routes = routes(settings);
    let unused = routes.iter().position(|route| !route.is_connected());
    let route = unused.or_else(|| routes.iter().position(|route| !route.is_moving()))?;
    let [source, destination, depth] = ROUTE_CONTROLS[route];
    Some(Link { mover, to, source: Some(source), destination, depth })
}
