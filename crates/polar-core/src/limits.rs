//! The sizes past which input is refused.

mod machine;

use machine::Room;

use crate::BuildError;

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 20;

/// The most memory that a decoder or a simulation may need, in bytes.
pub const MAX_MEMORY: u64 = 8 << 30;

/// LLRs are clipped to ±2^100 on the way in, so that sums over the longest code stay finite.
pub const MAX_LLR: f32 = (1u128 << 100) as f32;

/// The stack that a thread needs to run any decoder, which is that of a main thread. Without
/// optimization, a list decoder overflows the usual 2 MiB.
pub const STACK_BYTES: usize = 8 << 20;

/// Less memory than this is not worth the time to ask the machine.
const SMALL_MEMORY: u64 = 16 << 20;

/// Checks an estimate of memory, in bytes, against [`MAX_MEMORY`] and against what the machine has
/// left. The latter is known on Linux: the free memory, `ulimit -v`, `ulimit -d`, and the limit of a
/// container or a batch job.
///
/// # Errors
/// If it is larger than either.
pub fn check_memory(bytes: u64) -> Result<(), BuildError> {
    check_with_threads(bytes, 0)
}

/// Like [`check_memory`], for `threads` new threads that each need `bytes`.
///
/// # Errors
/// As for that.
pub fn check_memory_per_thread(bytes: u64, threads: usize) -> Result<(), BuildError> {
    check_with_threads(bytes.saturating_mul(threads as u64), threads)
}

fn check_with_threads(bytes: u64, new_threads: usize) -> Result<(), BuildError> {
    if bytes > MAX_MEMORY {
        Err(BuildError::Memory { bytes })
    } else if bytes < SMALL_MEMORY {
        Ok(())
    } else {
        Room::now().check(bytes, new_threads)
    }
}
