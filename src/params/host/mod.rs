//! What the host, the editor and the audio thread share.

mod extras;
mod follower;
mod parameter;
mod repair;
mod shared;

pub use follower::Follower;
pub use repair::repair_state;
pub use shared::{Shared, View};
