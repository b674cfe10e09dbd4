//! The order of the paths: the extension schemes of section 3.1, and the discard matching of
//! Algorithm 1. The list decoder keeps its paths in slots of its own, which this follows.

use list_decoders::Extensions;

/// The order in which the `2L` extended paths are shown to the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Scheme 1: each path with a 0, and then with a 1.
    ByBit,
    /// Scheme 2: each path along its LLR, and then against it.
    Paired,
    /// Scheme 3: all paths along their LLRs, and then all against them.
    Appended,
}

impl Scheme {
    /// Schemes 1, 2 and 3.
    pub const ALL: [Self; 3] = [Self::ByBit, Self::Paired, Self::Appended];

    /// The paper's number for it.
    pub fn number(self) -> usize {
        self as usize + 1
    }
}

#[derive(Clone, Debug)]
pub(super) struct PathOrder {
    scheme: Scheme,
    /// The slots of the paths, in the paper's order.
    slots: Vec<usize>,
    /// For each place in that order, the index among the extensions, and the metric.
    sources: Vec<usize>,
    metrics: Vec<f32>,
    /// For each slot whose fork survives, the slot that the fork goes to.
    destinations: Vec<usize>,
}

impl PathOrder {
    pub(super) fn new(scheme: Scheme, list: usize) -> Self {
        // A clone keeps a vector's length but not its capacity, so these start at their full length.
        Self {
            scheme,
            slots: vec![0; 2 * list + 1],
            sources: vec![0; 2 * list],
            metrics: vec![0.0; 2 * list],
            destinations: vec![0; list],
        }
    }

    /// Orders the extensions of the paths that are in use, and gives their metrics.
    pub(super) fn extend(&mut self, extensions: &Extensions<'_>) -> &[f32] {
        let metrics = extensions.metrics();
        let llr = extensions.llr();
        let in_use = || (0..llr.len()).filter(|&slot| metrics[slot].is_finite());
        // Every frame starts with one path, and the list never shrinks within it.
        if in_use().count() != self.slots.len() || self.slots.len() == 1 {
            self.slots.clear();
            self.slots.extend(in_use());
        }
        let order = self.slots.iter().copied();
        let list = llr.len();
        self.sources.clear();
        match self.scheme {
            Scheme::ByBit => self.sources.extend(order.flat_map(|slot| {
                if llr[slot] < 0.0 { [list + slot, slot] } else { [slot, list + slot] }
            })),
            Scheme::Paired => self.sources.extend(order.flat_map(|slot| [slot, list + slot])),
            Scheme::Appended => {
                self.sources.extend(order.clone().chain(order.map(|slot| list + slot)))
            }
        }
        self.metrics.clear();
        self.metrics.extend(self.sources.iter().map(|&source| metrics[source]));
        &self.metrics
    }

    /// The index among the extensions of each place in the order.
    pub(super) fn sources(&self) -> &[usize] {
        &self.sources
    }

    /// Algorithm 1: keeps the `good` places in their order, and then the first others, up to `L`.
    pub(super) fn keep(&mut self, good: impl Fn(usize) -> bool, survivors: &mut [bool]) {
        let list = survivors.len() / 2;
        self.slots.resize(self.sources.len() + 1, 0);
        let mut count = 0;
        for wanted in [true, false] {
            // Each source is written, and then kept or not. A branch here would be hard to predict.
            for (place, &source) in self.sources.iter().enumerate() {
                self.slots[count] = source;
                count += usize::from(good(place) == wanted);
            }
        }
        self.slots.truncate(count.min(list));
        self.slots.iter().for_each(|&source| survivors[source] = true);

        let (keeps, forks) = survivors.split_at(list);
        let free = (0..list).filter(|&slot| !keeps[slot]);
        (0..list)
            .filter(|&slot| forks[slot])
            .zip(free)
            .for_each(|(slot, free)| self.destinations[slot] = free);
        for source in self.slots.iter_mut().filter(|source| **source >= list) {
            *source = self.destinations[*source - list];
        }
    }
}
