//! Importance sampling: frames are drawn with their noise pushed toward errors, and each error is
//! weighted by how much less likely the true channel was to produce it. `docs/sampling.md` explains
//! the method and its limits.
//!
//! - `patterns` finds the sets of symbols that make a decision of SC wrong.
//! - `components` are the ways to push a frame's noise, along those patterns or along codewords.
//! - `proposal` is the distribution that frames are drawn from, and gives their weights.
//! - `mixture` holds what the pilots have learned about a decoder's errors.
//! - `pilots` schedules those pilots, from an easy SNR up to the point's.
//! - `source` draws a block of frames, and weighs a decoder's errors on it.

mod components;
mod mixture;
mod patterns;
mod pilots;
mod proposal;
mod source;

pub(crate) use mixture::{Evidence, Mixture};
pub use patterns::{CodeBlock, MAX_SAMPLED_LENGTH};
pub(crate) use pilots::Pilots;
use polar_channel::Channel;
use polar_core::BuildError;
pub(crate) use proposal::{PLAIN_SHARE, Proposal};
pub(crate) use source::BiasedSource;

/// Checks that importance sampling can serve a channel.
///
/// # Errors
/// Unless it is AWGN, with BPSK or QPSK.
pub fn check_importance_sampling(channel: &Channel) -> Result<(), BuildError> {
    let awgn =
        channel.sigma().and_then(|sigma| Channel::awgn(sigma).ok()).filter(|_| !channel.is_qam());
    if awgn.is_some_and(|awgn| awgn.with_modulation(channel.modulation()) == *channel) {
        return Ok(());
    }
    let rule = format!("serves only BPSK or QPSK on AWGN, and not {channel}; use \"plain\"");
    Err(BuildError::setting("method", "\"importance\"", rule))
}
