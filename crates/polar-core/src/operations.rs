//! Counts of arithmetic, for comparing the cost of flip metrics.

use std::ops::AddAssign;

/// How many operations of each kind a computation needs as its paper writes it, whatever
/// instructions carry it out here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operations {
    /// Logarithms and exponentials.
    pub transcendental: u64,
    /// Multiplications.
    pub products: u64,
    /// Additions and subtractions.
    pub additions: u64,
}

impl Operations {
    /// Counts with these fields.
    pub const fn new(transcendental: u64, products: u64, additions: u64) -> Self {
        Self { transcendental, products, additions }
    }
}

impl AddAssign for Operations {
    fn add_assign(&mut self, other: Self) {
        self.transcendental += other.transcendental;
        self.products += other.products;
        self.additions += other.additions;
    }
}
