//! Permutation entropy: equations 14 to 17.

use std::collections::BTreeMap;

/// The entropy, in bits, of the orders that `order` neighbours in `values` are in. Of two equal
/// values the first counts as the lesser. Without such neighbours it is zero.
pub fn permutation_entropy(values: &[f32], order: usize) -> f64 {
    let mut counts: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
    for window in values.windows(order.max(1)) {
        let mut pattern: Vec<usize> = (0..window.len()).collect();
        pattern.sort_by(|&a, &b| window[a].total_cmp(&window[b]));
        *counts.entry(pattern).or_default() += 1;
    }
    let total = counts.values().sum::<usize>() as f64;
    counts
        .values()
        .fold(0.0, |sum, &count| sum + count as f64 / total * (total / count as f64).log2())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of Bandt and Pompe, "Permutation Entropy: A Natural Complexity Measure for Time Series".
    #[test]
    fn the_worked_example() {
        let series = [4.0, 7.0, 9.0, 10.0, 6.0, 11.0, 3.0];
        assert!((permutation_entropy(&series, 2) - 0.918).abs() < 5e-4);
        assert!((permutation_entropy(&series, 3) - 1.522).abs() < 5e-4);
        assert_eq!(permutation_entropy(&[1.0, 1.0, 2.0, 3.0], 3), 0.0);
    }
}
