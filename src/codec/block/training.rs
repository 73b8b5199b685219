//! Codebook design: blocks are clustered by the predictor that suits them.

use super::correlation::Correlation;
use crate::codec::tuning::{Codebook, CodebookKind, Coefficients, VECTOR};

/// Of a longer block, each this many samples count by themselves.
const LONGEST_BLOCK: usize = 16;

/// Cuts samples into a codec's blocks, each with the `VECTOR` samples before it.
#[derive(Clone)]
pub struct Cutter {
    samples: [i16; VECTOR + LONGEST_BLOCK],
    filled: usize,
    block: usize,
}

impl Cutter {
    pub fn new(block_frames: usize) -> Cutter {
        Cutter { samples: [0; _], filled: VECTOR, block: block_frames.min(LONGEST_BLOCK) }
    }

    /// Takes from `input` until a block is whole, and gives its sums.
    pub fn next<const LAGS: usize>(
        &mut self,
        input: &mut &[i16],
        order: usize,
    ) -> Option<Correlation<LAGS>> {
        let end = VECTOR + self.block;
        let (taken, rest) = input.split_at(input.len().min(end - self.filled));
        *input = rest;
        self.samples[self.filled..][..taken.len()].copy_from_slice(taken);
        self.filled += taken.len();
        (self.filled == end).then(|| {
            let sums = Correlation::of(&self.samples[..end], order);
            self.samples.copy_within(self.block..end, 0);
            self.filled = VECTOR;
            sums
        })
    }
}

/// The predictor that predicts `block` best, and what it leaves.
pub fn cheapest<const LAGS: usize>(
    predictors: &[Coefficients],
    block: &Correlation<LAGS>,
    order: usize,
) -> (usize, f64) {
    let costs = predictors.iter().map(|predictor| block.residual(predictor, order)).enumerate();
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
}

type AllLags = Correlation<{ VECTOR + 1 }>;

/// Trains on a whole mono input of any length, in bounded memory.
pub struct CodebookTrainer {
    kind: CodebookKind,
    order: usize,
    count: usize,
    cutter: Cutter,
    /// The sums of all blocks that ask for nearly the same two poles. They would end up in one
    /// cluster anyway, so adding them up early loses next to nothing.
    cells: Vec<AllLags>,
}

impl CodebookTrainer {
    /// Cells along each of the two poles' coefficients: 2.6 MB in all.
    const GRID: usize = 64;
    /// Of sorting the cells into clusters and fitting each predictor anew, after adding one.
    const ROUNDS: usize = 12;

    /// `order` and `count` have passed `CodebookKind::checked_order`.
    pub fn new(kind: CodebookKind, order: usize, count: usize, block_frames: usize) -> Self {
        let cells = vec![AllLags::ZERO; Self::GRID * Self::GRID];
        CodebookTrainer { kind, order, count, cutter: Cutter::new(block_frames), cells }
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(block) = self.cutter.next(&mut samples, self.order) {
            let [c1, c2, ..] = block.solve(self.order.min(2));
            // Reflection coefficients, finer towards the low resonances where most sound is.
            let place = |reflection: f64| {
                let warped = ((1.0 - reflection) / 2.0).sqrt();
                ((warped * Self::GRID as f64) as usize).min(Self::GRID - 1)
            };
            self.cells[place(c1 / (1.0 - c2)) * Self::GRID + place(-c2)].add(&block);
        }
    }

    pub fn finish(mut self) -> Codebook {
        let last = self.cutter.samples[self.cutter.filled - 1];
        self.feed(&[last; LONGEST_BLOCK][..self.cutter.block - 1]);
        self.cells.retain(|cell| cell.energy() > 0.0);
        let order = self.order;
        let ideals: Vec<Coefficients> = self.cells.iter().map(|cell| cell.solve(order)).collect();
        let mut predictors = vec![[0.0; VECTOR]];
        self.refine(&mut predictors);
        // Each further predictor starts from the blocks that the others serve worst.
        while predictors.len() < self.count {
            let regrets = self.cells.iter().zip(&ideals).map(|(cell, ideal)| {
                (cheapest(&predictors, cell, order).1 - cell.residual(ideal, order), *ideal)
            });
            let worst = regrets.max_by(|a, b| a.0.total_cmp(&b.0));
            predictors.push(worst.map_or([0.0; VECTOR], |(_, ideal)| ideal));
            self.refine(&mut predictors);
        }
        Codebook::of_coefficients(self.kind, order, &predictors)
    }

    fn refine(&self, predictors: &mut [Coefficients]) {
        for _ in 0..Self::ROUNDS {
            let mut clusters = vec![AllLags::ZERO; predictors.len()];
            for cell in &self.cells {
                clusters[cheapest(predictors, cell, self.order).0].add(cell);
            }
            for (predictor, cluster) in predictors.iter_mut().zip(&clusters) {
                if cluster.energy() > 0.0 {
                    *predictor = cluster.solve(self.order);
                }
            }
        }
    }
}
