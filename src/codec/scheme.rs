//! What a codec implements, and the state that all of them share.
//!
//! A scheme is a constant. All that changes lives in types common to every codec, so that a
//! stream can restart as another codec without touching the heap.

use std::ops::RangeInclusive;

use super::correlation::Covariance;
use super::format::StreamOption;
use super::formats::curve::SortedCurve;
use super::formats::g726::Pace;
use super::formats::itu::Band;
use super::framing::Shape;
use super::rules::Rules;
use super::step::Step;
use super::trellis::Trellis;
use super::window::Window;
use super::{Format, Haste, Search, Tuning};

pub(super) trait Scheme: Sync {
    fn shape(&self, format: &Format) -> Shape;

    fn tuning(&self, format: &Format) -> Tuning;

    fn initial(&self, _format: &Format) -> State {
        State::default()
    }

    fn option(&self) -> Option<StreamOption> {
        None
    }

    /// Fills the run's samples.
    fn decode(&self, rules: &Rules, state: &mut State, run: Run);

    /// Fills the piece's header and codes, and leaves `state` as `decode` would.
    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece);

    /// The first channel's place in the steps.
    fn step_index(&self, state: &State) -> usize {
        state.channels[0].position()
    }

    /// The values of `Channel::step`, if the codec never forgets it: without a header or a leak,
    /// the same codes play at another level from another step.
    fn running_steps(&self) -> Option<RangeInclusive<i32>> {
        None
    }
}

/// A part of a block for a decoder to play. Codes and samples are interleaved.
pub(super) struct Run<'a> {
    /// Empty inside a block.
    pub header: &'a [u8],
    pub codes: &'a [u8],
    pub samples: &'a mut [i16],
}

/// A part of a block for an encoder to fill.
pub(super) struct Piece<'a> {
    /// Zeros at the start of a block, and empty inside it.
    pub header: &'a mut [u8],
    pub codes: &'a mut [u8],
    /// What the header and the codes stand for, then as much of the block's rest as has arrived.
    pub samples: &'a [i16],
    /// The code bytes from here to the end of the block.
    pub bytes_left: usize,
}

/// What a decoder remembers of one channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Channel {
    /// The last value.
    pub h1: i32,
    /// The value before the last.
    pub h2: i32,
    /// The running step, or a position in the step table with fraction bits.
    pub step: i32,
    /// The signs of the last one-bit codes, the newest in bit 0.
    pub signs: u32,
    /// Free for the codec's own use.
    pub own: [i32; 2],
}

impl Channel {
    /// As a header leaves it: nothing of the past remains, so that damage ends there.
    pub fn reloaded(value: i32, step: i32) -> Channel {
        Channel { h1: value, h2: value, step, ..Channel::default() }
    }

    #[inline(always)]
    pub fn push(&mut self, value: i32) -> i32 {
        self.h2 = self.h1;
        self.h1 = value;
        value
    }

    /// Notes a one-bit code, and tells whether it repeats the one before.
    #[inline(always)]
    pub fn push_sign(&mut self, code: u8) -> bool {
        self.signs = (self.signs << 1 | u32::from(code & 1)) & 0xFF;
        (self.signs ^ self.signs >> 1) & 1 == 0
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        (self.step >> Tuning::FRACTION_BITS) as usize
    }
}

/// All that a decoder remembers. An encoder keeps the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct State {
    pub channels: [Channel; 2],
    /// The adaptive filters of the ITU's codecs.
    pub bands: [Band; 2],
    pub pace: Pace,
    /// Past values, oldest first, for filters that need more than two.
    pub line: [i32; 24],
}

impl State {
    pub fn of(channel: Channel) -> State {
        State { channels: [channel; 2], ..State::default() }
    }
}

/// What only an encoder remembers.
pub(super) struct Workspace {
    pub search: Search,
    /// How many frames past a sample the trellis looks before it decides; 0 without a trellis.
    pub depth: usize,
    pub haste: Haste,
    pub at_start: bool,
    /// Each channel's last quantisation error, for noise shaping.
    pub errors: [i32; 2],
    pub trellises: [Trellis; 2],
    /// The input since the last header, for a choice of predictor that cannot look ahead.
    pub recent: [Covariance; 2],
    pub curve: SortedCurve,
    /// Past input, oldest first, for a filter ahead of the quantiser.
    pub line: [i32; 24],
}

impl Workspace {
    pub fn new(search: Search) -> Workspace {
        Workspace {
            search,
            depth: 0,
            haste: Haste::None,
            at_start: true,
            errors: [0; 2],
            trellises: [Trellis::new(), Trellis::new()],
            recent: Default::default(),
            curve: SortedCurve::new(),
            line: [0; 24],
        }
    }

    pub fn restart(&mut self, search: Search, depth: usize) {
        self.search = search;
        self.depth = depth;
        self.haste = Haste::None;
        self.at_start = true;
        self.errors = [0; 2];
        self.recent = Default::default();
        self.line = [0; 24];
        self.trellises.iter_mut().for_each(Trellis::restart);
        self.curve.clear();
    }

    pub fn runs_trellis(&self) -> bool {
        self.depth > 0 && self.haste != Haste::NoSearch
    }

    pub fn window(&self, step: &dyn Step) -> &'static Window {
        Window::of(self.search.effort, self.haste, step)
    }

    /// Drops all that was worked out under the rules so far.
    pub fn forget_tuning(&mut self) {
        self.trellises.iter_mut().for_each(Trellis::retune);
        self.curve.clear();
    }
}
