//! The constructions' recursions, for a codeword whose bits go through different channels.
//!
//! Only a few channels are distinct, so each is listed once, and `classes` has the index of each
//! position's channel.

use std::{collections::BTreeMap, f64::consts::LN_2};

use libm::{exp, expm1, log, log1p};

use crate::reliability::PHI;

/// The `measure` of each bit channel. `split` gives the worse and the better channel that two make,
/// and is called once for each distinct pair in a node of the tree.
pub fn polarize<T>(
    channels: &[T],
    classes: &[usize],
    split: &impl Fn(&T, &T) -> [T; 2],
    measure: &impl Fn(&T) -> f64,
) -> Vec<f64> {
    if classes.len() <= 1 {
        return classes.iter().map(|&class| measure(&channels[class])).collect();
    }
    let (left, right) = classes.split_at(classes.len() / 2);
    let mut seen = BTreeMap::new();
    let mut halves = [Vec::new(), Vec::new()];
    let class_of_pair = |(&a, &b): (&usize, &usize)| {
        *seen.entry((a.min(b), a.max(b))).or_insert_with(|| {
            let [worse, better] = split(&channels[a], &channels[b]);
            halves[0].push(worse);
            halves[1].push(better);
            halves[0].len() - 1
        })
    };
    let classes: Vec<usize> = left.iter().zip(right).map(class_of_pair).collect();
    halves.iter().flat_map(|channels| polarize(channels, &classes, split, measure)).collect()
}

/// `ln(e^a + e^b)`, also of infinite values.
pub fn log_sum(a: f64, b: f64) -> f64 {
    if a == b { a + LN_2 } else { a.max(b) + log1p(exp(-(a - b).abs())) }
}

/// `ln((1 − Z) / Z)` of each bit channel, from the Bhattacharyya parameter of each channel.
pub fn bhattacharyya(z: &[f64], classes: &[usize]) -> Vec<f64> {
    // The pair is (ln Z, ln(1 − Z)).
    let channels: Vec<(f64, f64)> = z.iter().map(|&z| (log(z), log1p(-z))).collect();
    let split = |&(bad_a, good_a): &(f64, f64), &(bad_b, good_b): &(f64, f64)| {
        [
            (log_sum(bad_a, bad_b + good_a).min(0.0), good_a + good_b),
            (bad_a + bad_b, log_sum(good_a, good_b + bad_a).min(0.0)),
        ]
    };
    polarize(&channels, classes, &split, &|&(bad, good)| good - bad)
}

/// `ln m` of each bit channel's mean LLR, from the mean LLR of each channel.
pub fn gaussian(means: &[f64], classes: &[usize]) -> Vec<f64> {
    let channels: Vec<f64> = means.iter().map(|&mean| log(mean)).collect();
    let split = |&a: &f64, &b: &f64| [worse_mean(a.min(b), a.max(b)), log_sum(a, b)];
    polarize(&channels, classes, &split, &|&log_mean| log_mean)
}

/// Solves `1 − φ(m) = (1 − φ(m₁))·(1 − φ(m₂))`, in logarithms of the means. Here `t` is `−ln φ`.
fn worse_mean(low: f64, high: f64) -> f64 {
    if low.is_infinite() || high.is_infinite() {
        return low;
    }
    let log_t = [low, high].map(|log_mean| PHI.at(log_mean));
    let t = log_t.map(exp);
    let miss = t.map(|t| -expm1(-t));
    PHI.inverse(match t {
        [..1e-9, ..1e-9] => log_t[0] + log_t[1],
        [..1e-9, _] => log_t[0] + log(miss[1]),
        [..1.0, _] => log(-log1p(-miss[0] * miss[1])),
        _ => log(t[0] - log1p(exp(t[0] - t[1]) * miss[0])),
    })
}
