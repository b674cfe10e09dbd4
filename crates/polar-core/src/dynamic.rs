//! Frozen bits that depend on earlier decisions: those of a PAC code, and parity-check bits.
//!
//! A decoder that follows one path keeps a state, which starts at zero. One with a frame in each
//! lane keeps a [`History`].

use std::ops::{BitXorAssign, Range};

use crate::{PolarCode, convolution::Taps, transform::transform};

/// A frozen position of `u` that holds the sum of some earlier information bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParityCheck {
    pub position: usize,
    pub sources: Vec<usize>,
}

impl ParityCheck {
    #[inline(always)]
    pub(crate) fn sum<T: Copy + Default + BitXorAssign>(&self, u: &[T]) -> T {
        let mut sum = T::default();
        self.sources.iter().for_each(|&source| sum ^= u[source]);
        sum
    }
}

/// What one position does with the state. For a PAC code the state is that of the convolution.
/// Otherwise it has a bit for each parity check, which is the sum of its sources so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rule {
    /// The bit of the state that a frozen position copies, if any.
    pub reads: u32,
    /// The bit of the state that is added to a decision to tell whether it counts as a one.
    pub cancels: u32,
    /// How far the state moves down.
    pub shift: u32,
    /// What a one then adds to the state.
    pub toggles: u32,
}

impl Rule {
    /// The rule at every position of a PAC code.
    pub(crate) fn convolving(taps: Taps) -> Self {
        Self { reads: 1, cancels: 1, shift: 1, toggles: taps.0 }
    }

    /// The rule of each position, or none at all without `checks`.
    pub(crate) fn checking(n: usize, checks: &[ParityCheck]) -> Vec<Self> {
        let mut rules = vec![Self::default(); if checks.is_empty() { 0 } else { n }];
        for (bit, check) in checks.iter().enumerate() {
            rules[check.position].reads = 1 << bit;
            check.sources.iter().for_each(|&source| rules[source].toggles |= 1 << bit);
        }
        rules
    }

    /// The value of `u`, if the position is frozen.
    #[inline(always)]
    pub fn frozen_bit(self, state: u32) -> bool {
        state & self.reads != 0
    }

    /// The state after `u` was decided.
    #[inline(always)]
    pub fn advance(self, state: u32, u: bool) -> u32 {
        (state >> self.shift) ^ if u == (state & self.cancels != 0) { 0 } else { self.toggles }
    }
}

#[doc(hidden)]
impl PolarCode {
    /// Whether the frozen bits among `positions` are zero, whatever came before.
    #[inline(always)]
    pub fn freezes_to_zero(&self, positions: Range<usize>) -> bool {
        !self.is_dynamic()
            || !self.is_pac()
                && !self.parity_checks().iter().any(|check| positions.contains(&check.position))
    }
}

/// The information bits decided so far in up to 64 frames, one word per position.
pub struct History<'a> {
    code: &'a PolarCode,
    v: &'a mut [u64],
}

impl<'a> History<'a> {
    /// A history in `v`, which has a word for each position, if the code needs one.
    #[inline(always)]
    pub fn of(code: &'a PolarCode, v: &'a mut [u64]) -> Option<Self> {
        code.is_dynamic().then_some(Self { code, v })
    }

    /// Notes the decisions `u` at an information position.
    #[inline(never)]
    pub fn decided(&mut self, position: usize, u: u64) {
        self.v[position] = u ^ self.code.convolution().feedback(self.v, position);
    }

    /// Sets the partial sums of the frozen positions from `start` on.
    #[inline(never)]
    pub fn frozen(&mut self, start: usize, sums: &mut [u64]) {
        if self.code.freezes_to_zero(start..start + sums.len()) {
            return sums.fill(0);
        }
        let taps = self.code.convolution();
        for (position, sum) in (start..).zip(&mut *sums) {
            *sum = taps.feedback(self.v, position);
            self.v[position] = 0;
        }
        for check in self.code.parity_checks() {
            if let Some(sum) = sums.get_mut(check.position.wrapping_sub(start)) {
                *sum = check.sum(self.v);
            }
        }
        transform(sums);
    }
}
