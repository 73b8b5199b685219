//! What the host, the editor and the audio thread share.

mod follower;
mod parameter;
mod shared;
mod state;

pub use follower::Follower;
pub use shared::{Shared, View};
pub use state::repair_state;
