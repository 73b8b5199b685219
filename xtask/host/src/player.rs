//! An audio thread that runs by itself, as a real host's does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};

use crate::param_number;

const FRAMES: usize = 256;
/// A little faster than the sound's own pace.
const PAUSE: Duration = Duration::from_millis(4);
/// Automated in every buffer. No test touches it otherwise.
const AUTOMATED: &str = "lfo2_rate";

/// Plays one stereo buffer, with a parameter's number and its value for that buffer.
type Play<Audio> = fn(&mut Audio, &mut [Vec<f32>], (u32, f64)) -> Result<()>;

pub(crate) struct Player<Audio> {
    should_stop: Arc<AtomicBool>,
    thread: JoinHandle<Result<Audio>>,
}

impl<Audio: Send + 'static> Player<Audio> {
    pub fn start(mut audio: Audio, play: Play<Audio>) -> Self {
        let should_stop = Arc::<AtomicBool>::default();
        let stop = should_stop.clone();
        let sample = |frame| 0.25 * (std::f32::consts::TAU * frame as f32 / 64.0).sin();
        let tone = vec![(0..FRAMES).map(sample).collect::<Vec<_>>(); 2];
        let thread = thread::spawn(move || {
            for count in (0..).take_while(|_| !stop.load(SeqCst)) {
                let automation = (param_number(AUTOMATED), f64::from(count % 100) / 100.0);
                play(&mut audio, &mut tone.clone(), automation)?;
                thread::sleep(PAUSE);
            }
            Ok(audio)
        });
        Player { should_stop, thread }
    }

    pub fn stop(self) -> Result<Audio> {
        self.should_stop.store(true, SeqCst);
        self.thread.join().map_err(|_| anyhow!("the audio thread panicked"))?
    }
}
