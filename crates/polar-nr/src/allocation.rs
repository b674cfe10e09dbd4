//! Clause 5.4.1.1: the positions of `u` that rate matching leaves fit to carry bits.

use polar_core::Construction;

use crate::rate_matching::Selection;

/// The positions that need not be frozen, most reliable first.
pub(crate) fn usable(selection: Selection) -> Vec<usize> {
    let bits = selection.bits();
    let n = selection.n;
    let mut frozen = vec![false; n];
    frozen[..bits.weakened()].fill(true);
    bits.unsent().iter().for_each(|&position| frozen[position] = true);
    let mut order = Construction::FiveG.order(n).expect("a mother code has 32 to 1024 bits");
    order.retain(|&position| !frozen[position]);
    order
}
