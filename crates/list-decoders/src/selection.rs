//! Which of the extended paths survive an information bit.

/// The list at an information bit: `L` slots, each of whose paths goes on in two ways.
#[derive(Clone, Copy, Debug)]
pub struct Extensions<'a> {
    pub(crate) metrics: &'a [f32],
    pub(crate) llr: &'a [f32],
    pub(crate) position: usize,
}

impl<'a> Extensions<'a> {
    /// The `2L` path metrics; the least is the most likely. Entry `l` is slot `l` following the
    /// sign of its LLR, and entry `L + l` is the same slot going against it. Both are infinite for
    /// an empty slot.
    pub fn metrics(&self) -> &'a [f32] {
        self.metrics
    }

    /// The decision LLR of each slot.
    pub fn llr(&self) -> &'a [f32] {
        self.llr
    }

    /// The position in `u`.
    pub fn position(&self) -> usize {
        self.position
    }
}

/// Chooses the paths that stay in the list.
pub trait PathSelection: Send {
    /// Marks up to `L` of the extensions. `survivors` matches [`Extensions::metrics`], and starts
    /// all false.
    ///
    /// A path that follows its LLR stays in its slot, and those that go against it fill the free
    /// slots in ascending order, for as long as there are any. If nothing is marked, the best
    /// extension survives.
    fn select(&mut self, extensions: &Extensions<'_>, survivors: &mut [bool]);

    /// The only list size that this selection works with, if it is bound to one. Building a
    /// decoder with another size then fails.
    fn list_size(&self) -> Option<usize> {
        None
    }
}

/// Exact selection: the `L` least metrics, and of equal ones the first.
/// A decoder without a selection of its own makes the same choice, but faster.
#[derive(Clone, Debug, Default)]
pub struct BestPaths {
    order: Vec<usize>,
}

impl BestPaths {
    /// One that never allocates while it selects for a list of this size.
    pub(crate) fn with_room_for(list: usize) -> Self {
        Self { order: Vec::with_capacity(2 * list) }
    }
}

impl PathSelection for BestPaths {
    fn select(&mut self, extensions: &Extensions<'_>, survivors: &mut [bool]) {
        let metrics = extensions.metrics;
        let list = extensions.llr.len();
        self.order.clear();
        self.order.extend(0..2 * list);
        self.order.select_nth_unstable_by(list, |&a, &b| {
            metrics[a].total_cmp(&metrics[b]).then(a.cmp(&b))
        });
        self.order[..list].iter().for_each(|&best| survivors[best] = true);
    }
}

/// Makes any marks a valid choice: no empty slot survives, and at least one path does.
pub(crate) fn mend_marks(metrics: &[f32], survivors: &mut [bool]) {
    survivors
        .iter_mut()
        .zip(metrics)
        .for_each(|(survives, metric)| *survives &= metric.is_finite());
    if !survivors.contains(&true) {
        let best = (0..metrics.len()).min_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        survivors[best.unwrap_or(0)] = true;
    }
}

/// Mends the marks, and gives the moves: a free slot, and the slot whose path forks into it. The
/// first half of `survivors` then tells which slots keep their own path.
pub(crate) fn moves<'a>(
    metrics: &[f32],
    survivors: &'a mut [bool],
) -> impl Iterator<Item = (usize, usize)> + use<'a> {
    mend_marks(metrics, survivors);
    let (keeps, forks) = survivors.split_at(metrics.len() / 2);
    (0..keeps.len()).filter(|&slot| !keeps[slot]).zip((0..forks.len()).filter(|&slot| forks[slot]))
}
