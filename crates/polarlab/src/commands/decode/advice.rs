//! What to try when nearly every CRC has failed.

use polar_core::Verdict;
use polarlab::failure::Result;
use sim_config::Code;

use super::Worker;
use crate::capture::Convention;

/// The most frames that are decoded again under each other convention.
const SAMPLE: usize = 128;

/// Decodes the `first` frames with the other sign and the other order, and tells which does best.
pub(super) fn on_failures(
    worker: &mut Worker,
    first: &[f32],
    given: Convention,
    code: &Code,
) -> Result<String> {
    let sample = &first[..first.len().min(SAMPLE * given.frame_len)];
    let mut passes = |(sign, order): (bool, bool)| {
        let factor = if sign { -given.factor } else { given.factor };
        worker.llr = sample.to_vec();
        Convention { factor, bit_reversed: given.bit_reversed != order, ..given }
            .apply(&mut worker.llr);
        worker.decode()?;
        let outcomes = worker.decoded.outcomes().iter();
        Ok((outcomes.filter(|outcome| outcome.verdict == Verdict::Passed).count(), sign, order))
    };
    let changes = [(false, false), (true, false), (false, true), (true, true)];
    let changes = &changes[..if code.chain().is_some() { 2 } else { 4 }];
    let counts = changes.iter().copied().map(&mut passes).collect::<Result<Vec<_>>>()?;
    let (best, sign, order) =
        counts.iter().rev().copied().max_by_key(|count| count.0).unwrap_or_default();

    let frames = sample.len() / given.frame_len;
    if best <= 2 * counts[0].0 || 4 * best < frames {
        let rnti =
            if code.chain().is_some() { ", any RNTI, that the LLRs are descrambled" } else { "" };
        return Ok(format!(
            "warning: nearly every CRC fails; check the code{rnti}, and the noise level"
        ));
    }
    let mend = |given: bool, flag| format!("{} {flag}", if given { "leave out" } else { "add" });
    let changes = [
        (sign, "the opposite sign", mend(given.factor < 0.0, "--opposite-sign")),
        (order, "the bit-reversed order", mend(given.bit_reversed, "--bit-reversed")),
    ];
    let (what, mends): (Vec<_>, Vec<_>) =
        changes.into_iter().filter(|change| change.0).map(|(_, what, mend)| (what, mend)).unzip();
    Ok(format!(
        "warning: nearly every CRC fails, but with {} {best} of the first {frames} frames pass; {}",
        what.join(" and "),
        mends.join(" and ")
    ))
}
