//! The papers' formulas for latency in hardware. They say nothing of this software's speed.

/// The steps of a hybrid sorter for a list of `list` paths: equation 31 of Cui et al.
pub fn hybrid_sorter(list: usize) -> f64 {
    let log = (list as f64).log2();
    log * (1.0 + log) / 2.0
}

/// The steps of IPS with `layers` layers: their equation 32.
pub fn ips(list: usize, layers: usize) -> f64 {
    layers as f64 * (2.0 + (list as f64).log2())
}

/// The steps of the list Viterbi algorithm's local sorter with `2^memory` states: their equation 33.
pub fn local_sorter(list: usize, memory: u32) -> f64 {
    let log = ((list as f64).log2() - f64::from(memory)).max(0.0);
    (1.0 + log) * (2.0 + log) / 2.0 - log
}

/// The synchronization steps of SCL on a code of length `n`, as Cammerer et al. count them.
pub fn scl_steps(n: usize) -> f64 {
    n as f64 * (n as f64).log2()
}

/// Those of BP.
pub fn bp_steps(n: usize, iterations: usize) -> f64 {
    2.0 * iterations as f64 * (n as f64).log2()
}

/// Those of PNN, with blocks of length `block` and networks of `hidden_layers` layers.
pub fn pnn_steps(n: usize, block: usize, hidden_layers: usize) -> f64 {
    let blocks = n as f64 / block as f64;
    blocks * (hidden_layers as f64 + 2.0 * blocks.log2())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_worked_by_hand() {
        assert_eq!(
            [hybrid_sorter(32), ips(32, 2), local_sorter(32, 2), local_sorter(2, 4)],
            [15.0, 14.0, 7.0, 1.0]
        );
        assert_eq!(
            [scl_steps(128), bp_steps(128, 50), pnn_steps(128, 16, 3)],
            [896.0, 700.0, 72.0]
        );
    }
}
