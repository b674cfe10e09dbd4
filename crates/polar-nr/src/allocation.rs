//! Clause 5.4.1.1: the positions of `u` that rate matching leaves fit to carry bits.

use polar_core::Construction;

use crate::{RateMatching, rate_matching::Selection};

/// The positions that need not be frozen, most reliable first.
pub(crate) fn usable(selection: Selection) -> Vec<usize> {
    let Selection { mode, n, e } = selection;
    let first = match mode {
        RateMatching::Puncturing if 4 * e >= 3 * n => (3 * n - 2 * e).div_ceil(4),
        RateMatching::Puncturing => (9 * n - 4 * e).div_ceil(16),
        _ => 0,
    };
    let mut frozen = vec![false; n];
    selection.unsent().chain(0..first).for_each(|position| frozen[position] = true);
    let mut order = Construction::FiveG.order(n).expect("a mother code has 32 to 1024 bits");
    order.retain(|&position| !frozen[position]);
    order
}
