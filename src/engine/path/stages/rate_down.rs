//! From frames at the host's rate to frames at the encoder's.

use crate::engine::converter::Downsampler;
use crate::engine::path::{Conditions, Delay, Leeway, Part, Plan, Signal, Stage};

pub struct RateDown {
    downsampler: Downsampler,
    /// In host samples, since it last gave its frames out.
    waited: usize,
}

impl Stage for RateDown {
    fn new(plan: &Plan) -> RateDown {
        RateDown { downsampler: Downsampler::new(plan.timing.tick), waited: 0 }
    }

    fn delay(plan: &Plan) -> Delay {
        Delay { sampling: Some(plan.sampling), ..Delay::default() }
    }

    fn restart(&mut self, now: &Conditions, _: &mut Signal) {
        self.downsampler.restart(now.plan.sampling);
        self.waited = 0;
    }

    fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part) {
        signal.sampled.clear();
        self.downsampler.take_in(part.frames, &now.clock, part.offset, &mut signal.sampled);
        self.waited += part.frames.len();
        if self.waited > now.patience {
            self.downsampler.give_out(&mut signal.sampled);
            self.waited = 0;
        }
    }

    fn leeway(&self, _: &Conditions, _: &Signal) -> Leeway {
        Leeway::rest_if(self.downsampler.is_silent())
    }

    fn make_up(&mut self, now: &Conditions, signal: &mut Signal, ticks: usize) {
        signal.sampled.clear();
        self.downsampler.give_out(&mut signal.sampled);
        self.waited = 0;
        if ticks > 0 {
            let silent = self.downsampler.skip(&now.clock, ticks, now.plan.timing.tick);
            signal.sampled.resize(signal.sampled.len() + silent, [0.0; 2]);
        }
    }
}
