//! The sizes past which input is refused.

use crate::BuildError;

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 20;

/// The most memory that a decoder or a simulation may need, in bytes.
pub const MAX_MEMORY: u64 = 8 << 30;

/// LLRs are clipped to ±2^100 on the way in, so that sums over the longest code stay finite.
pub const MAX_LLR: f32 = (1u128 << 100) as f32;

/// Checks an estimate of memory, in bytes, against [`MAX_MEMORY`].
///
/// # Errors
/// If it is larger.
pub fn check_memory(bytes: u64) -> Result<(), BuildError> {
    if bytes > MAX_MEMORY { Err(BuildError::Memory { bytes }) } else { Ok(()) }
}
