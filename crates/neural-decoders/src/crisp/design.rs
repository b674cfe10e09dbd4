//! The shape of a CRISP network.

use neural_params::setters;
use polar_core::{BuildError, PolarCode};
use serde::{Deserialize, Serialize};

use super::checks::Checks;

/// The longest code that CRISP takes.
pub const MAX_N: usize = 1024;

/// The family of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Architecture {
    /// Gated recurrent units, bit after bit.
    Gru,
    /// Long short-term memory, bit after bit.
    Lstm,
    /// A transformer with causal attention, bit after bit.
    Gpt,
    /// Dilated convolutions with residual connections, for all bits at once.
    Cnn,
    /// A transformer over the channel's positions, for all bits at once.
    Bert,
    /// A network shaped like the code, bit after bit. It is ours, not the paper's.
    ///
    /// Each level joins the vectors of the positions that a stage of SC joins, with one matrix
    /// for all its nodes. The bit being decided sets each unit's gain and offset.
    Tree,
}

impl Architecture {
    /// The paper's five, each with its name. [`NAMED`](Self::NAMED) also has ours.
    pub const ALL: [(&str, Self); 5] = [
        ("gru", Self::Gru),
        ("lstm", Self::Lstm),
        ("gpt", Self::Gpt),
        ("cnn", Self::Cnn),
        ("bert", Self::Bert),
    ];

    /// Each, with its name in configs and models.
    pub const NAMED: &[(&str, Self)] = &[
        Self::ALL[0],
        Self::ALL[1],
        Self::ALL[2],
        Self::ALL[3],
        Self::ALL[4],
        ("tree", Self::Tree),
    ];

    /// Its name in configs and models.
    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// Whether it decides one bit after another, and is told its earlier decisions.
    pub fn is_sequential(self) -> bool {
        !matches!(self, Self::Cnn | Self::Bert)
    }
}

/// A network's family, its size, and what it is given.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// The family.
    pub architecture: Architecture,
    /// The number of cells, transformer blocks or convolutions. A tree's depth is set by the code.
    pub layers: usize,
    /// The units in each, a multiple of 16. A tree's levels double from 16 up to this.
    pub width: usize,
    /// A transformer's attention heads.
    pub heads: usize,
    /// The units between a CNN's last convolution and its outputs.
    pub hidden: usize,
    /// Whether a sequential network skips the frozen positions. It is then told the step, and has
    /// an output for each.
    pub information_steps: bool,
    /// The steps that such a network gets before its first bit.
    pub lead: usize,
    /// Whether the codeword of the bits decided so far is removed from the input.
    pub cancelled: bool,
    /// Whether the input also has the soft XOR of each two positions that differ in one binary digit.
    pub pairs: bool,
    /// Whether the cancelled input is also folded, by adding its halves again and again, and the
    /// network is given the soft XOR of the two halves before each fold.
    #[serde(default)]
    pub folds: bool,
    /// Whether the votes of the code's lightest parity checks are added to the frame, before its
    /// pairs and folds are made. The network is then also given the frame as it came.
    #[serde(default)]
    pub checks: bool,
}

impl Design {
    /// The size in the paper's appendix E. That gives no width for the CNN's hidden layer. The
    /// tree is not in the paper, and gets the size that trains in a minute or two.
    pub fn paper(architecture: Architecture) -> Self {
        let (layers, width) = match architecture {
            Architecture::Gru | Architecture::Lstm => (2, 512),
            Architecture::Gpt | Architecture::Bert => (6, 64),
            Architecture::Cnn => (10, 64),
            Architecture::Tree => (1, 32),
        };
        let is_tree = architecture == Architecture::Tree;
        Self {
            architecture,
            layers,
            width,
            heads: 8,
            hidden: 128,
            information_steps: is_tree,
            lead: 0,
            cancelled: is_tree,
            pairs: false,
            folds: false,
            checks: false,
        }
    }

    setters! {
        layers: usize,
        width: usize,
        heads: usize,
        hidden: usize,
        information_steps: bool,
        lead: usize,
        cancelled: bool,
        pairs: bool,
        folds: bool,
        checks: bool,
    }

    /// The units at each node of a tree for length `n`, level by level from the channel on.
    pub fn tree_widths(&self, n: usize) -> Vec<usize> {
        (0..n.max(2).ilog2()).map(|level| self.width.min(8 << level.max(1))).collect()
    }

    /// Checks the design for `code`.
    ///
    /// # Errors
    /// If a size is out of range, an option does not suit the family, or the code is too long.
    pub fn check(&self, code: &PolarCode) -> Result<(), BuildError> {
        BuildError::counted("layers", self.layers, 256)?;
        BuildError::counted("hidden", self.hidden, 1 << 16)?;
        let sequential_only =
            [("information_steps", self.information_steps), ("cancelled", self.cancelled)];
        let misplaced =
            sequential_only.iter().find(|option| option.1 && !self.architecture.is_sequential());
        let is_transformer = matches!(self.architecture, Architecture::Gpt | Architecture::Bert);
        if BuildError::counted("width", self.width, 1 << 16)? % 16 != 0 {
            Err(BuildError::setting("width", self.width, "is no multiple of 16; round it up"))
        } else if is_transformer && !self.width.is_multiple_of(self.heads) {
            Err(BuildError::setting(
                "heads",
                self.heads,
                "does not divide the width; use a number that does",
            ))
        } else if self.architecture == Architecture::Tree
            && *self != Self::paper(Architecture::Tree).width(self.width)
        {
            let rule = "has no setting but its width; leave the others at their defaults";
            Err(BuildError::setting("architecture", "tree", rule))
        } else if let Some((name, _)) = misplaced {
            Err(BuildError::setting(name, true, "needs a sequential network; use gru, lstm or gpt"))
        } else if self.folds && !self.cancelled {
            Err(BuildError::setting("folds", true, "needs a cancelled input; add cancelled = true"))
        } else if self.lead > if self.information_steps { 64 } else { 0 } {
            Err(BuildError::setting(
                "lead",
                self.lead,
                "is out of range; use up to 64, with information_steps = true",
            ))
        } else if code.n() > MAX_N {
            let reason =
                format!("n = {} is past the limit of {MAX_N}; use PNN for long codes", code.n());
            Err(BuildError::Unsuited { decoder: "CRISP", reason })
        } else if self.checks {
            Checks::check_code(code)
        } else {
            Ok(())
        }
    }
}
