//! Codebook design: frames are clustered by the predictor that suits them.

use super::codebook::{CodebookKind, VECTOR};
use super::correlation::{Correlation, Filter};
use super::{Bend, Codebook, Codec, Format, FormatError};

const LONGEST_FRAME: usize = 16;

/// Cuts samples into a codec's frames, each with the `VECTOR` samples before it.
#[derive(Clone)]
struct Framer {
    samples: [i16; VECTOR + LONGEST_FRAME],
    filled: usize,
    frame: usize,
}

impl Framer {
    fn new(codec: Codec) -> Framer {
        let frame = Format::new(codec, 1).layout().block_frames.min(LONGEST_FRAME);
        Framer { samples: [0; _], filled: VECTOR, frame }
    }

    /// Takes from `input` until a frame is whole, and gives its sums.
    fn next<const LAGS: usize>(
        &mut self,
        input: &mut &[i16],
        order: usize,
    ) -> Option<Correlation<LAGS>> {
        let end = VECTOR + self.frame;
        let (taken, rest) = input.split_at(input.len().min(end - self.filled));
        *input = rest;
        self.samples[self.filled..][..taken.len()].copy_from_slice(taken);
        self.filled += taken.len();
        (self.filled == end).then(|| {
            let sums = Correlation::of(&self.samples[..end], order);
            self.samples.copy_within(self.frame..end, 0);
            self.filled = VECTOR;
            sums
        })
    }
}

/// The filter that predicts `frame` best, and what it leaves.
fn cheapest<const LAGS: usize>(
    filters: &[Filter],
    frame: &Correlation<LAGS>,
    order: usize,
) -> (usize, f64) {
    let costs = filters.iter().map(|filter| frame.residual(filter, order)).enumerate();
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
}

type AllLags = Correlation<{ VECTOR + 1 }>;

/// Trains on a whole mono input of any length, in bounded memory.
pub struct CodebookTrainer {
    kind: CodebookKind,
    order: usize,
    predictors: usize,
    framer: Framer,
    /// Frames that ask for nearly the same two poles are added up: their sums lose nothing.
    cells: Vec<AllLags>,
}

impl CodebookTrainer {
    const GRID: usize = 64;
    const ROUNDS: usize = 12;

    /// Only `vadpcm` reads `order`.
    pub fn new(codec: Codec, order: usize, predictors: usize) -> Result<Self, FormatError> {
        let kind = CodebookKind::of(codec)?;
        if !codec.spec().offers(Bend::Codebook) {
            return Err(FormatError(format!("{}'s predictors are not trained", codec.spec().id)));
        }
        let order = if kind == CodebookKind::Vadpcm { order } else { 2 };
        kind.check(codec, order, predictors)?;
        let cells = vec![AllLags::ZERO; Self::GRID * Self::GRID];
        Ok(CodebookTrainer { kind, order, predictors, framer: Framer::new(codec), cells })
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(frame) = self.framer.next(&mut samples, self.order) {
            let [c1, c2, ..] = frame.solve(self.order.min(2));
            // Reflection coefficients, finer towards the low resonances where most sound is.
            let place = |reflection: f64| {
                let warped = ((1.0 - reflection) / 2.0).sqrt();
                ((warped * Self::GRID as f64) as usize).min(Self::GRID - 1)
            };
            self.cells[place(c1 / (1.0 - c2)) * Self::GRID + place(-c2)].add(&frame);
        }
    }

    pub fn finish(mut self) -> Codebook {
        let last = self.framer.samples[self.framer.filled - 1];
        self.feed(&[last; LONGEST_FRAME][..self.framer.frame - 1]);
        self.cells.retain(|cell| cell.energy() > 0.0);
        let order = self.order;
        let ideals: Vec<Filter> = self.cells.iter().map(|cell| cell.solve(order)).collect();
        let mut filters = vec![[0.0; VECTOR]];
        self.refine(&mut filters);
        // Each further predictor starts from the frames that the others serve worst.
        while filters.len() < self.predictors {
            let regrets = self.cells.iter().zip(&ideals).map(|(cell, ideal)| {
                (cheapest(&filters, cell, order).1 - cell.residual(ideal, order), *ideal)
            });
            let worst = regrets.max_by(|a, b| a.0.total_cmp(&b.0));
            filters.push(worst.map_or([0.0; VECTOR], |(_, ideal)| ideal));
            self.refine(&mut filters);
        }
        Codebook::of_filters(self.kind, order, &filters)
    }

    fn refine(&self, filters: &mut [Filter]) {
        for _ in 0..Self::ROUNDS {
            let mut clusters = vec![AllLags::ZERO; filters.len()];
            for cell in &self.cells {
                clusters[cheapest(filters, cell, self.order).0].add(cell);
            }
            for (filter, cluster) in filters.iter_mut().zip(&clusters) {
                if cluster.energy() > 0.0 {
                    *filter = cluster.solve(self.order);
                }
            }
        }
    }
}

/// Follows the recent mono input with bounded work for each frame, without the heap.
#[derive(Clone)]
pub struct CodebookFollower {
    /// `None` for a codec that has nothing to follow with.
    kind: Option<CodebookKind>,
    framer: Framer,
    filters: [Filter; 8],
    /// What each filter has won, the older frames fading.
    clusters: [Cluster; 8],
    /// Since the last update: the frame that was served worst, and what a filter of its own would save.
    neglected: Cluster,
    frames: usize,
    changed: bool,
}

#[derive(Clone, Copy)]
struct Cluster {
    frames: Correlation<3>,
    /// How much more residual the frames would have without their filter.
    worth: f64,
}

impl Cluster {
    const EMPTY: Cluster = Cluster { frames: Correlation::ZERO, worth: 0.0 };
}

impl CodebookFollower {
    const FRAMES_BETWEEN_UPDATES: usize = 16;
    const FADE: f64 = 0.875;
    /// The first filters stay as they are, for whatever comes without warning.
    const FIXED: usize = 4;

    /// Starts from the codec's built-in codebook.
    pub fn new(codec: Codec) -> Self {
        CodebookFollower {
            kind: CodebookKind::brought_by(codec).filter(|_| codec.spec().offers(Bend::Codebook)),
            framer: Framer::new(codec),
            filters: Codebook::general_filters(),
            clusters: [Cluster::EMPTY; 8],
            neglected: Cluster::EMPTY,
            frames: 0,
            changed: false,
        }
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(frame) = self.framer.next(&mut samples, 2) {
            self.assign(frame);
            self.frames += 1;
            if self.frames == Self::FRAMES_BETWEEN_UPDATES {
                self.frames = 0;
                self.update();
            }
        }
    }

    fn assign(&mut self, mut frame: Correlation<3>) {
        // Loud frames count for more, but not for so much that a quiet sound must wait for them.
        let (winner, cost) = cheapest(&self.filters, &frame, 2);
        frame.scale((cost.max(0.0) + 16.0).sqrt().recip());
        let mut costs = self.filters.map(|filter| frame.residual(&filter, 2));
        let cost = std::mem::replace(&mut costs[winner], f64::INFINITY);
        self.clusters[winner].frames.add(&frame);
        self.clusters[winner].worth += costs.into_iter().fold(f64::INFINITY, f64::min) - cost;
        let worth = cost - frame.residual(&frame.solve(2), 2);
        if worth > self.neglected.worth {
            self.neglected = Cluster { frames: frame, worth };
        }
    }

    fn update(&mut self) {
        let neglected = std::mem::replace(&mut self.neglected, Cluster::EMPTY);
        // Silence teaches nothing, so it does not make the codebook forget either.
        if neglected.worth <= 0.0 {
            return;
        }
        let clusters = &mut self.clusters[Self::FIXED..];
        let idlest = clusters.iter_mut().min_by(|a, b| a.worth.total_cmp(&b.worth));
        if let Some(idlest) = idlest.filter(|cluster| cluster.worth < neglected.worth) {
            *idlest = neglected;
        }
        for (filter, cluster) in self.filters[Self::FIXED..].iter_mut().zip(clusters) {
            // A cluster that nothing feeds stops fading well above the denormals.
            if cluster.frames.energy() > 1e-3 {
                *filter = cluster.frames.solve(2);
                cluster.frames.scale(Self::FADE);
                cluster.worth *= Self::FADE;
            } else {
                *cluster = Cluster::EMPTY;
            }
        }
        self.changed = true;
    }

    /// The codebook, if it has changed since the last call.
    pub fn take_update(&mut self) -> Option<Codebook> {
        let kind = self.kind.filter(|_| std::mem::take(&mut self.changed))?;
        Some(Codebook::of_filters(kind, 2, &self.filters))
    }
}
