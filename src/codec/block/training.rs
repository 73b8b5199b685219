//! Designs a codebook for a whole file by k-means clustering (the generalised Lloyd algorithm).
//!
//! A block's distance to a predictor is its residual energy. Unlike Linde-Buzo-Gray, which splits
//! every cluster, this adds one predictor at a time, seeded from the worst-predicted blocks.

use super::covariance::Covariance;
use crate::codec::tuning::{Codebook, CodebookKind, Coefficients, VECTOR_LEN};

/// Longer codec blocks are trained on in sections of this many samples.
const MAX_BLOCK: usize = 16;

/// Cuts a stream of samples into blocks, keeping `VECTOR_LEN` samples of history before each.
#[derive(Clone)]
pub struct BlockSplitter {
    samples: [i16; VECTOR_LEN + MAX_BLOCK],
    filled: usize,
    block: usize,
}

impl BlockSplitter {
    pub fn new(block_frames: usize) -> BlockSplitter {
        BlockSplitter { samples: [0; _], filled: VECTOR_LEN, block: block_frames.min(MAX_BLOCK) }
    }

    /// Consumes samples `x` until a block is complete, and returns that block's covariance.
    pub fn next<const N: usize>(&mut self, x: &mut &[i16], order: usize) -> Option<Covariance<N>> {
        let end = VECTOR_LEN + self.block;
        let (taken, rest) = x.split_at(x.len().min(end - self.filled));
        *x = rest;
        self.samples[self.filled..][..taken.len()].copy_from_slice(taken);
        self.filled += taken.len();
        (self.filled == end).then(|| {
            let sums = Covariance::new(&self.samples[..end], order);
            self.samples.copy_within(self.block..end, 0);
            self.filled = VECTOR_LEN;
            sums
        })
    }
}

/// The index of the predictor that suits `block` best, and its residual energy.
pub fn best_predictor<const LAGS: usize>(
    predictors: &[Coefficients],
    block: &Covariance<LAGS>,
    order: usize,
) -> (usize, f64) {
    let costs = predictors.iter().map(|predictor| block.residual(predictor, order)).enumerate();
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
}

type FullCovariance = Covariance<{ VECTOR_LEN + 1 }>;

/// Trains on a whole mono input of any length, in bounded memory.
pub struct CodebookTrainer {
    kind: CodebookKind,
    order: usize,
    count: usize,
    splitter: BlockSplitter,
    /// A grid over the blocks' best two-pole predictors. Each cell sums the covariances of its
    /// blocks, which would share a cluster anyway, so merging them early loses next to nothing.
    cells: Vec<FullCovariance>,
}

impl CodebookTrainer {
    /// The cells along each axis of the grid, which takes 2.6 MB in all.
    const GRID: usize = 64;
    /// The k-means iterations after each new predictor.
    const ITERATIONS: usize = 12;

    /// `order` and `count` must have passed `CodebookKind::checked_order`.
    pub fn new(kind: CodebookKind, order: usize, count: usize, block_frames: usize) -> Self {
        let cells = vec![FullCovariance::ZERO; Self::GRID * Self::GRID];
        CodebookTrainer { kind, order, count, splitter: BlockSplitter::new(block_frames), cells }
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(block) = self.splitter.next(&mut samples, self.order) {
            let [c1, c2, ..] = block.solve(self.order.min(2));
            // The axes are reflection coefficients, finer towards the common low resonances.
            let cell_index = |reflection: f64| {
                let warped = ((1.0 - reflection) / 2.0).sqrt();
                ((warped * Self::GRID as f64) as usize).min(Self::GRID - 1)
            };
            self.cells[cell_index(c1 / (1.0 - c2)) * Self::GRID + cell_index(-c2)].add(&block);
        }
    }

    pub fn finish(mut self) -> Codebook {
        // Pads the last block with its final sample.
        let last = self.splitter.samples[self.splitter.filled - 1];
        self.feed(&[last; MAX_BLOCK][..self.splitter.block - 1]);
        self.cells.retain(|cell| cell.energy() > 0.0);
        let order = self.order;
        let ideals: Vec<Coefficients> = self.cells.iter().map(|cell| cell.solve(order)).collect();
        let mut predictors = vec![[0.0; VECTOR_LEN]];
        self.refine(&mut predictors);
        // Each new predictor is the ideal one of the cell that has most to gain.
        while predictors.len() < self.count {
            let gains = self.cells.iter().zip(&ideals).map(|(cell, ideal)| {
                (best_predictor(&predictors, cell, order).1 - cell.residual(ideal, order), *ideal)
            });
            let worst = gains.max_by(|a, b| a.0.total_cmp(&b.0));
            predictors.push(worst.map_or([0.0; VECTOR_LEN], |(_, ideal)| ideal));
            self.refine(&mut predictors);
        }
        Codebook::from_coefficients(self.kind, order, &predictors)
    }

    fn refine(&self, predictors: &mut [Coefficients]) {
        for _ in 0..Self::ITERATIONS {
            let mut clusters = vec![FullCovariance::ZERO; predictors.len()];
            for cell in &self.cells {
                clusters[best_predictor(predictors, cell, self.order).0].add(cell);
            }
            for (predictor, cluster) in predictors.iter_mut().zip(&clusters) {
                if cluster.energy() > 0.0 {
                    *predictor = cluster.solve(self.order);
                }
            }
        }
    }
}
