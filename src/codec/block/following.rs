//! A codebook that follows a live input.

use super::correlation::Correlation;
use super::training::{Cutter, cheapest};
use crate::codec::tuning::{Codebook, CodebookKind, Coefficients};

/// Follows the recent mono input with bounded work for each block, without the heap.
#[derive(Clone)]
pub struct CodebookFollower {
    kind: CodebookKind,
    cutter: Cutter,
    predictors: [Coefficients; 8],
    /// What each predictor has won, the older blocks fading.
    clusters: [Cluster; 8],
    /// The block that was served worst since the last update, and what a predictor of its own
    /// would save.
    neglected: Cluster,
    blocks: usize,
    changed: bool,
}

#[derive(Clone, Copy)]
struct Cluster {
    blocks: Correlation<3>,
    /// How much more residual the blocks would have without their predictor.
    worth: f64,
}

impl Cluster {
    const EMPTY: Cluster = Cluster { blocks: Correlation::ZERO, worth: 0.0 };
}

impl CodebookFollower {
    /// About 256 samples: often enough to follow a note, with enough blocks to learn from.
    const BLOCKS_BETWEEN_UPDATES: usize = 16;
    /// What an update keeps of the past, which makes the memory about 2,000 samples long.
    const FADE: f64 = 0.875;
    /// The first predictors stay as they are, for whatever comes without warning.
    const FIXED: usize = 4;

    /// Starts from the general codebook.
    pub fn new(kind: CodebookKind, block_frames: usize) -> Self {
        CodebookFollower {
            kind,
            cutter: Cutter::new(block_frames),
            predictors: Codebook::general_coefficients(),
            clusters: [Cluster::EMPTY; 8],
            neglected: Cluster::EMPTY,
            blocks: 0,
            changed: false,
        }
    }

    pub fn feed(&mut self, mut samples: &[i16]) {
        while let Some(block) = self.cutter.next(&mut samples, 2) {
            self.assign(block);
            self.blocks += 1;
            if self.blocks == Self::BLOCKS_BETWEEN_UPDATES {
                self.blocks = 0;
                self.update();
            }
        }
    }

    fn assign(&mut self, mut block: Correlation<3>) {
        let (winner, cost) = cheapest(&self.predictors, &block, 2);
        // Blocks count by their amplitude and not their energy, so that a quiet sound need not wait
        // for a loud one to fade. The floor is one unit of rounding for each sample.
        block.scale((cost.max(0.0) + 16.0).sqrt().recip());
        let mut costs = self.predictors.map(|predictor| block.residual(&predictor, 2));
        let cost = std::mem::replace(&mut costs[winner], f64::INFINITY);
        self.clusters[winner].blocks.add(&block);
        self.clusters[winner].worth += costs.into_iter().fold(f64::INFINITY, f64::min) - cost;
        let worth = cost - block.residual(&block.solve(2), 2);
        if worth > self.neglected.worth {
            self.neglected = Cluster { blocks: block, worth };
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
        for (predictor, cluster) in self.predictors[Self::FIXED..].iter_mut().zip(clusters) {
            // A cluster that nothing feeds stops fading well above the denormals.
            if cluster.blocks.energy() > 1e-3 {
                *predictor = cluster.blocks.solve(2);
                cluster.blocks.scale(Self::FADE);
                cluster.worth *= Self::FADE;
            } else {
                *cluster = Cluster::EMPTY;
            }
        }
        self.changed = true;
    }

    /// The codebook, if it has changed since the last call.
    pub fn take_update(&mut self) -> Option<Codebook> {
        std::mem::take(&mut self.changed)
            .then(|| Codebook::of_coefficients(self.kind, 2, &self.predictors))
    }
}
