//! Adapts a codebook of two-pole predictors to a live input, by online k-means with forgetting.
//!
//! Each block joins the cluster of its best predictor. An update refits the predictors, after
//! reseeding the least useful cluster from the worst-predicted block.

use super::covariance::Covariance;
use super::training::{BlockSplitter, best_predictor};
use crate::codec::tuning::{Codebook, CodebookKind, Coefficients};

/// Trains on the recent mono input, with bounded work per block and no allocation.
#[derive(Clone)]
pub struct OnlineTrainer {
    kind: CodebookKind,
    splitter: BlockSplitter,
    predictors: [Coefficients; 8],
    /// The blocks assigned to each predictor, with older ones decaying.
    clusters: [Cluster; 8],
    /// The block since the last update that would gain most from a predictor of its own.
    worst_fit: Cluster,
    blocks: usize,
    changed: bool,
}

#[derive(Clone, Copy)]
struct Cluster {
    blocks: Covariance<3>,
    /// The residual energy that the blocks save with their predictor, against the next best one.
    benefit: f64,
}

impl Cluster {
    const EMPTY: Cluster = Cluster { blocks: Covariance::ZERO, benefit: 0.0 };
}

impl OnlineTrainer {
    /// That is about 256 samples: quick enough to follow a note, yet enough to learn from.
    const BLOCKS_BETWEEN_UPDATES: usize = 16;
    /// The weight that the past keeps at each update: a time constant of 8 updates, 2,048 samples.
    const DECAY: f64 = 0.875;
    /// This many predictors at the start stay general, to cope with sudden changes in the sound.
    const FIXED: usize = 4;

    pub fn new(kind: CodebookKind, block_frames: usize) -> Self {
        OnlineTrainer {
            kind,
            splitter: BlockSplitter::new(block_frames),
            predictors: Codebook::general_coefficients(),
            clusters: [Cluster::EMPTY; 8],
            worst_fit: Cluster::EMPTY,
            blocks: 0,
            changed: false,
        }
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(block) = self.splitter.next(&mut samples, 2) {
            self.assign(block);
            self.blocks += 1;
            if self.blocks == Self::BLOCKS_BETWEEN_UPDATES {
                self.blocks = 0;
                self.update();
            }
        }
    }

    fn assign(&mut self, mut block: Covariance<3>) {
        let (winner, cost) = best_predictor(&self.predictors, &block, 2);
        // Dividing by the residual's root weights blocks by amplitude, not energy, so that a quiet
        // sound need not wait for a loud one to decay. The 16 is an error of 1 in each sample.
        block.scale((cost.max(0.0) + 16.0).sqrt().recip());
        let mut costs = self.predictors.map(|predictor| block.residual(&predictor, 2));
        let cost = std::mem::replace(&mut costs[winner], f64::INFINITY);
        self.clusters[winner].blocks.add(&block);
        self.clusters[winner].benefit += costs.into_iter().fold(f64::INFINITY, f64::min) - cost;
        let benefit = cost - block.residual(&block.solve(2), 2);
        if benefit > self.worst_fit.benefit {
            self.worst_fit = Cluster { blocks: block, benefit };
        }
    }

    fn update(&mut self) {
        let worst_fit = std::mem::replace(&mut self.worst_fit, Cluster::EMPTY);
        // Silence teaches nothing, so it does not make the codebook forget either.
        if worst_fit.benefit <= 0.0 {
            return;
        }
        let clusters = &mut self.clusters[Self::FIXED..];
        let weakest = clusters.iter_mut().min_by(|a, b| a.benefit.total_cmp(&b.benefit));
        if let Some(weakest) = weakest.filter(|cluster| cluster.benefit < worst_fit.benefit) {
            *weakest = worst_fit;
        }
        for (predictor, cluster) in self.predictors[Self::FIXED..].iter_mut().zip(clusters) {
            // A cluster without new blocks stops decaying well above the denormal range.
            if cluster.blocks.energy() > 1e-3 {
                *predictor = cluster.blocks.solve(2);
                cluster.blocks.scale(Self::DECAY);
                cluster.benefit *= Self::DECAY;
            } else {
                *cluster = Cluster::EMPTY;
            }
        }
        self.changed = true;
    }

    /// The codebook, if it has changed since the last call.
    pub fn take_update(&mut self) -> Option<Codebook> {
        std::mem::take(&mut self.changed)
            .then(|| Codebook::from_coefficients(self.kind, 2, &self.predictors))
    }
}
