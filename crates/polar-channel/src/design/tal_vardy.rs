//! Tal and Vardy, "How to Construct Polar Codes". Each bit channel is replaced by a degraded one of
//! at most μ outputs, whose error rate is an upper bound. A bound on the Bhattacharyya parameter is
//! carried along, because it is the tighter one for very good channels.

use std::{cmp::Reverse, collections::BinaryHeap, f64::consts::LN_2};

use libm::{exp, log};
use polar_core::unequal::{log_sum, polarize};

use super::Reception;
use crate::{
    Channel,
    outputs::{self, Output},
};

/// A probability below this may have lost terms to underflow, and so is no bound.
const LEAST_TRUSTED: f64 = 1e-100;

/// A degraded version of a channel.
#[derive(Clone)]
struct Degraded {
    outputs: Vec<Output>,
    /// The logarithm of an upper bound on the true channel's Bhattacharyya parameter.
    log_z: f64,
}

/// `−ln` of the bound on the error rate of each position.
pub(super) fn reliabilities(
    channel: &Channel,
    receptions: &[Reception],
    classes: &[usize],
    mu: usize,
) -> Vec<f64> {
    // An `Output` stands for two.
    let size = mu / 2;
    let of_level = |level| {
        let outputs = channel.outputs(level);
        let z = outputs::bhattacharyya(&outputs).max(f64::MIN_POSITIVE);
        Degraded::new(outputs, log(z), size)
    };
    let by_level: Vec<Degraded> = (0..channel.levels()).map(of_level).collect();
    let useless = Degraded { outputs: vec![Output::new(0.5, 0.5)], log_z: 0.0 };
    let certain = Degraded { outputs: vec![Output::new(1.0, 0.0)], log_z: f64::NEG_INFINITY };
    let of_reception = |reception: &Reception| match reception {
        Reception::Certain => certain.clone(),
        Reception::Copies(levels) => {
            levels.iter().fold(useless.clone(), |sum, &level| sum.better(&by_level[level], size))
        }
    };
    let channels: Vec<Degraded> = receptions.iter().map(of_reception).collect();
    let split = |a: &Degraded, b: &Degraded| [a.worse(b, size), a.better(b, size)];
    polarize(&channels, classes, &split, &|channel| -channel.log_error_rate())
}

/// The logarithm of a probability, or of 1 if it is too small to trust.
fn trusted_log(probability: f64) -> f64 {
    if probability > LEAST_TRUSTED { log(probability) } else { 0.0 }
}

impl Degraded {
    fn new(outputs: Vec<Output>, log_z: f64, size: usize) -> Self {
        let mut outputs = merge(outputs, size);
        outputs::normalize(&mut outputs, 1.0);
        let log_z = log_z.min(trusted_log(outputs::bhattacharyya(&outputs)));
        Self { outputs, log_z }
    }

    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Output, Output)> {
        self.outputs.iter().flat_map(|&a| other.outputs.iter().map(move |&b| (a, b)))
    }

    /// The channel of the sum of two bits.
    fn worse(&self, other: &Self, size: usize) -> Self {
        let outputs = self.pairs(other).map(|(a, b)| {
            Output::new(
                a.right * b.right + a.wrong * b.wrong,
                a.right * b.wrong + a.wrong * b.right,
            )
        });
        let log_z = log_sum(self.log_z, other.log_z + libm::log1p(-exp(self.log_z)));
        Self::new(outputs.collect(), log_z, size)
    }

    /// The channel of a bit that is sent over both. Their outputs agree, or they do not.
    fn better(&self, other: &Self, size: usize) -> Self {
        let outputs = self.pairs(other).flat_map(|(a, b)| {
            [
                Output::new(a.right * b.right, a.wrong * b.wrong),
                Output::new(a.right * b.wrong, a.wrong * b.right),
            ]
        });
        Self::new(outputs.collect(), self.log_z + other.log_z, size)
    }

    fn log_error_rate(&self) -> f64 {
        let rate = self.outputs.iter().map(|output| output.wrong).sum();
        trusted_log(rate).min(self.log_z - LN_2)
    }
}

/// An output in the list that is being merged.
struct Entry {
    output: Output,
    equivocation: f64,
    previous: Option<usize>,
    next: Option<usize>,
    /// The loss of merging it with the next, if that is still possible.
    loss: Option<u64>,
}

fn sum(a: Output, b: Output) -> Output {
    Output { right: a.right + b.right, wrong: a.wrong + b.wrong }
}

/// The paper's degrading merge. The outputs are sorted by their likelihood ratio. Then the two
/// neighbours whose merging loses the least capacity become one, until `size` are left.
fn merge(mut outputs: Vec<Output>, size: usize) -> Vec<Output> {
    outputs.retain(|output| output.right > 0.0);
    let len = outputs.len();
    if len <= size {
        return outputs;
    }
    // The bits of numbers that are not negative sort as the numbers do.
    outputs.sort_by_cached_key(|output| (output.wrong / output.right).to_bits());
    let entry = |(index, output): (usize, Output)| Entry {
        output,
        equivocation: output.equivocation(),
        previous: index.checked_sub(1),
        next: Some(index + 1).filter(|&next| next < len),
        loss: None,
    };
    let mut entries: Vec<Entry> = outputs.into_iter().enumerate().map(entry).collect();
    let mut queue: BinaryHeap<_> = (0..len).filter_map(|at| price(&mut entries, at)).collect();

    let mut left = len;
    while left > size
        && let Some(Reverse((loss, index))) = queue.pop()
    {
        // The queue keeps prices that have since changed.
        let is_current = entries[index].loss == Some(loss);
        let Some(next) = entries[index].next.filter(|_| is_current) else { continue };
        entries[index].output = sum(entries[index].output, entries[next].output);
        entries[index].equivocation = entries[index].output.equivocation();
        entries[index].next = entries[next].next;
        entries[next].loss = None;
        if let Some(after) = entries[index].next {
            entries[after].previous = Some(index);
        }
        for changed in entries[index].previous.into_iter().chain([index]) {
            queue.extend(price(&mut entries, changed));
        }
        left -= 1;
    }
    let kept = std::iter::successors(Some(0), |&index| entries[index].next);
    kept.map(|index| entries[index].output).collect()
}

/// Works out the loss of merging an entry with the next, and returns its item for the queue.
fn price(entries: &mut [Entry], index: usize) -> Option<Reverse<(u64, usize)>> {
    let entry = &entries[index];
    let loss = entry.next.map(|next| {
        let merged = sum(entry.output, entries[next].output).equivocation();
        // Only rounding can make it negative.
        (merged - entry.equivocation - entries[next].equivocation).abs().to_bits()
    });
    entries[index].loss = loss;
    loss.map(|loss| Reverse((loss, index)))
}
