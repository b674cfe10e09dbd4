//! Estimates of the bytes that one thread of a simulation holds.

use polar_core::Encoder;
use polar_nr::Chain;
use sim_harness::block_frames;

use crate::{Code, Recipe};

/// For each bit of a block: its LLR in four bytes, and one more for the packed payloads, codewords
/// and results, which take a bit each.
const BYTES_PER_BIT: usize = 5;

/// Packed bits come in words of 64 frames, so a block of 16 frames takes as much as 20 would.
const LEAST_FRAMES_CHARGED: usize = 20;

/// A decoder's copy of a shared first pass: two words of 64 frames for each position.
const SHARED_PASS_BYTES_PER_POSITION: usize = 16;

/// A decoder's outcomes for a block of up to 1,024 frames, twice, and its settings.
const BYTES_PER_DECODER: usize = 30_000;

/// One decoder at one point: its measurement, its entry in a checkpoint, and its row as text.
const BYTES_PER_ROW: usize = 2400;

/// The block of frames that all decoders of a thread share.
pub(crate) fn of_frames(code: &Code) -> u64 {
    let n = code.frame_len();
    (BYTES_PER_BIT * n * block_frames(n).max(LEAST_FRAMES_CHARGED)) as u64
}

/// A decoder, and what the simulation holds for it.
pub(crate) fn of_decoder(recipe: &Recipe, code: &Code, points: usize) -> u64 {
    let n = code.frame_len();
    // With rate matching, a decoder holds a block of the mother code's frames.
    let recovered = if code.is_bare() { 0 } else { code.polar().n() * block_frames(n) };
    let results = SHARED_PASS_BYTES_PER_POSITION * n + BYTES_PER_DECODER + BYTES_PER_ROW * points;
    // Two code blocks that differ in their padding have a decoder each.
    let decoders = code.chain().filter(|chain| chain.has_padding()).map_or(1, Chain::segments);
    decoders as u64 * recipe.memory + (BYTES_PER_BIT * recovered + results) as u64
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use polar_core::Outcome;

    use super::*;
    use crate::{Config, RunOptions};

    #[test]
    fn the_estimate_of_frames_is_between_their_size_and_half_as_much_again() {
        for n in [128, 4096, 1 << 16] {
            let text = format!("code = {{ n = {n}, k = {n}, construction = 'rm' }}");
            let config: Config = text.parse().unwrap();
            let frames = block_frames(n);
            let llrs = n * frames * size_of::<f32>();
            // The payloads, their copy in the batch, the codewords, and the decoded payloads.
            let bits = 4 * n * frames.div_ceil(64) * size_of::<u64>();
            let estimate = of_frames(config.fixed_code().unwrap()) as usize;
            assert!(llrs + bits <= estimate && estimate < (llrs + bits) * 3 / 2, "{n}: {estimate}");
        }
        assert!(2 * block_frames(2) * size_of::<Outcome>() < BYTES_PER_DECODER);
    }

    #[test]
    fn a_row_of_results_fits_its_estimate() {
        let text = "code = { n = 8, k = 4 }\nchannel.ebn0_db = 1.1\ndecoder.kind = 'sc'";
        let config: Config = text.parse().unwrap();
        let options = RunOptions::default();
        let simulation = config.simulation(&options).unwrap();
        let snapshot = simulation.run_watched(|_, _| ControlFlow::Continue(())).unwrap();
        let record = &config.results(&options, &snapshot.measurements).records[0];
        let bytes = size_of_val(record)
            + size_of_val(&snapshot.measurements[0])
            + serde_json::to_string_pretty(record).unwrap().len()
            + serde_json::to_string_pretty(&snapshot.checkpoint).unwrap().len();
        assert!((BYTES_PER_ROW / 2..BYTES_PER_ROW).contains(&bytes), "{bytes}");
    }
}
